"""A small GIS in a real GeoPackage, imported and validated."""

from io import BytesIO

import numpy as np
import pyogrio.raw
import shapely

from gistools.standards import load_standard
from sync.accounts.jurisdictions import change_jurisdiction
from sync.jobs.queue import run_all_waiting_jobs
from sync.runs.create_run import latest_run
from sync.storage import file_store
from tests.support.datasets import load_files


def road(nguid, low, high, street="MAIN", **more):
    left = {"from_l": low, "to_l": high, "from_r": 0, "to_r": 0}
    zones = {"community_l": "ADEL", "community_r": "ADEL", "esn_l": "100", "esn_r": "100"}
    return {"id": nguid, "st_name": street, **left, **zones, **more}


def write_gis(path, standard, roads):
    spec = load_standard(standard).layers["centerlines"]
    meanings = list(dict.fromkeys(name for each in roads for name in each if spec.field_for(name)))
    lines = [shapely.LineString([(-94 + at / 100, 41), (-94 + at / 100, 41.004)]) for at in range(len(roads))]
    pyogrio.raw.write(
        path,
        shapely.to_wkb(lines),
        [np.array([str(each.get(name, "")) for each in roads], object) for name in meanings],
        [spec.field_for(name).name for name in meanings],
        layer=spec.name,
        geometry_type="LineString",
        crs="EPSG:4326",
    )
    return path


def write_ali(folder):
    path = folder / "ali.csv"
    path.write_text("TN,House Number,Street,Community,ESN\n5155550100,151,MAIN,ADEL,100\n", "utf-8")
    return path


def validated(jurisdiction, folder, *roads, standard="iowa"):
    """Gives the latest run, with the findings in its queue."""
    change_jurisdiction(jurisdiction, None, settings={}, standard=standard)
    gis = write_gis(folder / f"gis{jurisdiction.datasets.count()}.gpkg", standard, roads)
    load_files(jurisdiction, gis=gis, ali=write_ali(folder))
    run_all_waiting_jobs()
    assert [job.error for job in jurisdiction.jobs.exclude(state="succeeded")] == []
    return latest_run(jurisdiction)


def some_validation(jurisdiction, text):
    """A published one with a report, and no findings in any queue."""
    jurisdiction.standard = "nena"
    jurisdiction.save(update_fields=["standard"])
    made = jurisdiction.validations.create(number=1, standard="nena", summary={"critical": 0, "title": text})
    file_store.save_file(made.path_of("report.xlsx"), BytesIO(text.encode()))
    return made
