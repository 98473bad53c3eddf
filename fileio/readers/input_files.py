"""Read all of a jurisdiction's files."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from fileio.columns.mapping_file import Mapping, Section
from fileio.columns.questions import TITLES, ask_open_questions
from fileio.columns.recognize import Recognition, lacking_zones, recognize
from fileio.columns.synonyms import GIS_DATASETS
from fileio.columns.zone_columns import ZONE_COLUMNS, Zones, zones_of
from fileio.errors import InputError
from fileio.raw_table import RawTable
from fileio.readers.canonical_table import Source, to_table
from fileio.readers.file_formats import content_hash
from fileio.readers.find_layers import list_layers
from fileio.readers.gdal import Layer
from fileio.readers.layer_choice import choose_from_gis, choose_layer, choose_required
from fileio.readers.tables import open_table
from fileio.readers.text_layer import read_layer
from fileio.readers.zone_polygons import choose_zones
from fileio.text import one_line
from matching.core.messages import Notice
from matching.core.tables import Tables


@dataclass(frozen=True)
class Files:
    """The files to read. `centerlines` and `points` are used in place of those layers of `gis`."""

    msag: Path | None = None
    ali: Path | None = None
    gis: Path | None = None
    centerlines: Path | None = None
    points: Path | None = None


@dataclass(frozen=True)
class Reading:
    tables: Tables
    sources: list[Source]


def recognize_table(raw: RawTable, mapping: Mapping, zones: Zones | None = None) -> Recognition:
    """Recognize a raw table's columns. `zones` are the other datasets' communities and ESNs."""
    return recognize(
        raw.dataset, raw.headers, raw.sample(), mapping, place=raw.place, zones=zones, dropped=raw.marks
    )


def lacks_zone(raw: RawTable, found: Recognition) -> bool:
    if raw.dataset == "zones":
        return False
    headers = {header for field, header in found.columns.items() if field.startswith(tuple(ZONE_COLUMNS))}
    return bool(lacking_zones(found.columns, raw.sample(headers)))


def refuse_unused_zones(raws: Iterable[RawTable], mapping: Mapping, zones: Zones) -> None:
    """Once every table is read, ask about any unused column that has the others' communities or ESNs."""
    for raw in raws:
        ask_open_questions(raw, recognize_table(raw, mapping, zones), mapping.section(raw.dataset))


def open_layer(
    layer: Layer, dataset: str, mapping: Mapping, *, geometry: bool = True, every_field: bool = False
) -> RawTable:
    """A layer's features as a raw table, with no hash: layers often share a file."""
    if layer.source:
        return read_layer(layer, dataset, mapping, geometry=geometry, every_field=every_field)
    return replace(open_table(layer.path, dataset, mapping), file=layer.file)


def open_boundary(layer: Layer, dataset: str, own: Section, mapping: Mapping) -> RawTable:
    """A polygon layer with every field. If it cannot be placed, the centerlines' `crs` option is tried."""
    roads = mapping.section("centerlines")

    def opened(crs: str) -> RawTable:
        section = Section(encoding=own.encoding or roads.encoding, crs=crs)
        return open_layer(layer, dataset, Mapping({dataset: section}), every_field=True)

    raw = opened(own.crs)
    return (
        opened(roads.crs) if roads.crs and not own.crs and "geometry" not in raw.cells.column_names else raw
    )


def read_zones(path: Path, mapping: Mapping, notices: list[Notice]) -> tuple[pd.DataFrame, Source] | None:
    """Read only the ESN polygons of the GIS data."""
    with list_layers(path) as layers:
        raw = _open_zones([layers], mapping, {}, notices)
    return to_table(raw, recognize_table(raw, mapping), mapping) if raw else None


def read_files(
    files: Files, mapping: Mapping, *, geometry: bool = True, progress: Callable[[str], None] = lambda _: None
) -> Reading:
    """Read every file that was given. `progress` is called from the caller's thread."""
    zoneless: dict[str, RawTable] = {}

    def read(dataset: str, given: Path | Layer) -> tuple[pd.DataFrame, Source]:
        if isinstance(given, Layer):
            raw = open_layer(given, dataset, mapping, geometry=geometry)
        else:
            raw = open_table(given, dataset, mapping)
        found = recognize_table(raw, mapping)
        if lacks_zone(raw, found):
            zoneless[dataset] = raw
        return to_table(raw, found, mapping, geometry=geometry)

    paths = {dataset: path for dataset, path in (("msag", files.msag), ("ali", files.ali)) if path}
    with ExitStack() as stack, ThreadPoolExecutor(4) as pool:
        jobs = {dataset: pool.submit(read, dataset, path) for dataset, path in paths.items()}
        try:
            listed = _listed_layers(files, stack)
            layers = _chosen_layers(files, listed, mapping)
        except InputError:
            for job in jobs.values():
                job.result()  # so that the first bad file is the one reported
            raise
        jobs |= {dataset: pool.submit(read, dataset, layer) for dataset, layer in layers.items()}
        hashes = {
            origin: pool.submit(content_hash, origin) for origin in {each.origin for each in layers.values()}
        }
        tables, sources = {}, []
        for dataset, job in jobs.items():
            progress(f"Reading {paths[dataset].name if dataset in paths else layers[dataset].name}")
            tables[dataset], source = job.result()
            if dataset in layers:
                source = replace(source, sha256=hashes[layers[dataset].origin].result())
            sources.append(source)
        if zoneless:
            refuse_unused_zones(map(zoneless.pop, sorted(zoneless)), mapping, zones_of(tables.values()))
        if layers:
            notices = sources[len(paths)].notices
            notices += _absent_layers(files, layers)
            known = {origin: job.result() for origin, job in hashes.items()}
            if geometry and (raw := _open_zones(list(listed.values()), mapping, known, notices)):
                tables["zones"], source = to_table(raw, recognize_table(raw, mapping), mapping)
                sources.append(source)
    return Reading(Tables(**tables), sources)


def open_gis(files: Files, mapping: Mapping, *, every_field: bool = False) -> dict[str, RawTable]:
    """The chosen layers of the GIS files, by dataset."""
    with ExitStack() as stack:
        listed = _listed_layers(files, stack)
        layers = _chosen_layers(files, listed, mapping)
        hashes = {origin: content_hash(origin) for origin in {layer.origin for layer in layers.values()}}
        tables = {
            dataset: replace(
                open_layer(layer, dataset, mapping, every_field=every_field), sha256=hashes[layer.origin]
            )
            for dataset, layer in layers.items()
        }
        for first in list(tables)[:1]:
            notices = _absent_layers(files, layers)
            if zones := _open_zones(list(listed.values()), mapping, hashes, notices):
                tables["zones"] = zones
            tables[first] = tables[first].noting(*notices)
    return tables


def _open_zones(
    files: Sequence[Sequence[Layer]], mapping: Mapping, hashes: dict[Path, str], notices: list[Notice]
) -> RawTable | None:
    """Open the ESN polygons. A layer that cannot be used gives a notice instead of an error."""
    import shapely

    section = mapping.section("zones")
    layer, choice_notices = choose_zones(files, section)
    notices += choice_notices
    if layer is None:
        return None
    start = f"The layer {layer.name} was not used as the ESN polygons."
    is_asked_for = bool(section.layer or section.columns)
    try:
        raw = open_boundary(layer, "zones", section, mapping)
        if "geometry" not in raw.cells.column_names:
            why = " ".join(notice.problem for notice in raw.notices) or "The layer has no geometry."
            fix = " ".join(notice.fix for notice in raw.notices if notice.fix)
            page_fix = " ".join(notice.page_fix for notice in raw.notices if notice.page_fix)
            notices.append(Notice("zones_not_used", f"{start} {why}", fix, page_fix))
            return None
        if not is_asked_for:
            to_table(raw, recognize_table(raw, mapping), mapping)  # so that any error is raised here
    except (InputError, shapely.errors.ShapelyError) as error:
        said = error.message if isinstance(error, InputError) else Notice("", str(error))
        notice = Notice("zones_not_used", f"{start} {said.problem}", said.fix, said.page_fix)
        notices.append(notice.cleaned(lambda text: one_line(" ".join(text.split()))))
        return None
    return replace(raw, sha256=hashes.get(layer.origin) or content_hash(layer.origin))


def _listed_layers(files: Files, stack: ExitStack) -> dict[Path, list[Layer]]:
    paths = (files.gis, files.centerlines, files.points)
    return {path: stack.enter_context(list_layers(path)) for path in dict.fromkeys(paths) if path}


def _chosen_layers(files: Files, listed: dict[Path, list[Layer]], mapping: Mapping) -> dict[str, Layer]:
    own = {"centerlines": files.centerlines, "points": files.points}
    chosen = {}
    if files.gis:
        wanted = [dataset for dataset, path in own.items() if path is None]
        chosen = choose_from_gis(files.gis.name, listed[files.gis], wanted, mapping)
    for dataset, path in own.items():
        if path:
            chosen[dataset] = choose_required(path.name, listed[path], dataset, mapping)
    # Aliases belong to the centerlines that they came with, unless the mapping names their layer.
    places = (
        (files.centerlines, files.gis)
        if mapping.section("road_aliases").layer
        else (files.centerlines or files.gis,)
    )
    beside = [layer for path in places if path for layer in listed[path]]
    if "centerlines" in chosen and (aliases := choose_layer(beside, "road_aliases", mapping)):
        chosen["road_aliases"] = aliases
    return {dataset: chosen[dataset] for dataset in GIS_DATASETS if dataset in chosen}


def _absent_layers(files: Files, layers: dict[str, Layer]) -> list[Notice]:
    return [
        Notice(
            "layer_not_found",
            f"No layer of {TITLES[dataset]} with features was found in {files.gis.name}.",
            f"If there is one, name it under [{dataset}] in a mapping file: layer = NAME",
            "If there is one, choose that layer.",
        )
        for dataset in ("centerlines", "points")
        if files.gis and dataset not in layers
    ]
