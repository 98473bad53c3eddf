import json

import pytest

from fileio.readers import list_layers
from msagsync.cli import main
from tests.fileio.readers.support import ALI, LINE, ROAD, layer, save


@pytest.mark.parametrize("out", [".", "results"])
def test_results_written_into_the_gis_folder_are_not_read_as_layers(tmp_path, out):
    layer(tmp_path / "roads.gpkg", ROAD, [LINE])
    ali = save(tmp_path / "ali.csv", [*ALI, ["5552000003", "A B", "500", "", "MAIN ST", "ADA", "101"]])
    summaries = []
    for _ in range(2):
        assert main(["check", "--ali", str(ali), "--gis", str(tmp_path), "--out", str(tmp_path / out)]) == 1
        summaries.append(json.loads((tmp_path / out / "summary.json").read_bytes()))
    assert summaries[0] == summaries[1]


def test_findings_and_differences_in_the_gis_folder_are_not_read_as_layers(tmp_path):
    gis = tmp_path / "gis"
    gis.mkdir()
    layer(gis / "roads.gpkg", ROAD, [LINE])
    old = layer(tmp_path / "roads.gpkg", ROAD | {"St_Name": ["Oak"]}, [LINE])
    assert main(["validate", str(gis), "--standard", "nena", "--out", str(gis / "findings")]) == 1
    assert main(["diff", str(old), str(gis / "roads.gpkg"), "--out", str(gis / "changes")]) == 1
    with list_layers(gis) as layers:
        assert [each.name for each in layers] == ["roads"]
