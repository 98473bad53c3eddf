"""Opens files with the saved mapping from the last import, as far as it still fits them."""

import re
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from itertools import combinations
from pathlib import Path

from fileio import readers
from fileio.columns.mapping_file import find_column, split_list
from fileio.columns.synonyms import GIS_LAYERS
from fileio.columns.zone_columns import ZONE_COLUMNS, Zones, merged, zones_of
from fileio.errors import InputError
from fileio.limits import LimitError
from fileio.readers import Files, Mapping, RawTable, Section
from fileio.readers.header_row import header_score
from fileio.readers.input_files import lacks_zone, refuse_unused_zones
from matching.core.messages import Notice
from matching.core.tables import Tables
from sync.models import Jurisdiction
from sync.runs.datasets import latest_datasets, latest_mapping, load_table, oldest_first

# Files that are opened together: their slots on the form, and the datasets that they may contain.
SLOTS = {"msag": ("msag",), "ali": ("ali",), "gis": ("gis", "centerlines", "points")}
DATASETS = {"msag": ("msag",), "ali": ("ali",), "gis": GIS_LAYERS}

_POSITION = re.compile(r"(?i)(.*\bcolumn )?\d+\)?")

Opened = dict[str, RawTable]


@dataclass(frozen=True)
class SavedMapping:
    """How a jurisdiction's files were last read."""

    mapping: Mapping
    widths: dict[str, int]  # how many columns each dataset had
    zones: Callable[[], Zones] = field(default=dict)  # called only if a new table has no community or ESN


def recall(jurisdiction: Jurisdiction | None) -> SavedMapping:
    if jurisdiction is None:
        return SavedMapping(Mapping(), {})
    widths = {
        source["dataset"]: len({*source["columns"].values(), *source["unused"], *source["dropped"]})
        for dataset in oldest_first(latest_datasets(jurisdiction).values())
        for source in dataset.sources
    }
    return SavedMapping(latest_mapping(jurisdiction), widths, lambda: stored_zones(jurisdiction))


def stored_zones(jurisdiction: Jurisdiction) -> Zones:
    columns = [column for columns in ZONE_COLUMNS.values() for column in columns]
    return zones_of(load_table(dataset, columns) for dataset in latest_datasets(jurisdiction).values())


def open_group(
    group: str, paths: dict[str, Path], given: Mapping, saved: SavedMapping, *, every_field: bool = False
) -> tuple[Opened, Mapping]:
    """The tables, and the mapping that opened them. Unlike a saved section, a `given` section must fit."""
    saved_sections = {
        dataset: section
        for dataset, section in saved.mapping.sections.items()
        if dataset in DATASETS[group] and dataset not in given.sections and section != Section()
    }
    for tried in _fallbacks(saved_sections):
        mapping = Mapping(tried | given.sections)
        try:
            if group == "gis":
                tables = readers.open_gis(Files(**paths), mapping, every_field=every_field)
            else:
                tables = {group: readers.open_table(paths[group], group, mapping)}
        except InputError as error:
            if not tried or isinstance(error, LimitError):
                raise
            continue
        if not any(_has_moved(tables[name], tried[name], saved) for name in tried if name in tables):
            break
    for name in set(saved_sections) & set(tables):
        if tried.get(name) != saved_sections[name]:
            tables[name] = tables[name].noting(_no_longer_fits("its layer, sheet or layout has changed"))
    return without_absent_columns(tables, mapping, saved_sections)


def _fallbacks(saved_sections: dict[str, Section]) -> Iterator[dict[str, Section]]:
    """Mappings to try in turn: all of the saved one, then with fewer layers and sheets, then none."""
    placed = [name for name, section in saved_sections.items() if section != _unplaced(section)]
    for count in range(len(placed) + 1):
        for names in combinations(placed, count):
            yield saved_sections | {name: _unplaced(saved_sections[name]) for name in names}
    if saved_sections:
        yield {}


def _unplaced(section: Section) -> Section:
    return replace(section, layer="", sheet="", header_row=None, encoding="")


def _has_moved(raw: RawTable, section: Section, saved: SavedMapping) -> bool:
    """Whether columns mapped by position may have shifted, which could expose subscribers' names."""
    if section.header_row == 0 and header_score(list(raw.preview(1)[0].values()), Section()) >= 2:
        return True
    by_position = any(map(_POSITION.fullmatch, (*section.columns.values(), *section.keep, *section.ignore)))
    return by_position and len(raw.headers) != saved.widths.get(raw.dataset)


def _no_longer_fits(why: str) -> Notice:
    problem = f"Part of the saved mapping no longer fits this file ({why}), so that part was detected again."
    return Notice("mapping_outdated", problem)


def without_absent_columns(
    tables: Opened, mapping: Mapping, datasets: Collection[str]
) -> tuple[Opened, Mapping]:
    """Removes columns that are not in the file from these datasets' sections, and adds a notice."""
    tables, sections = dict(tables), dict(mapping.sections)
    for name in set(datasets) & set(tables):
        section, headers = mapping.section(name), tables[name].headers
        keep = split_list(section.keep, headers)
        gone = [wanted for wanted in (*section.columns.values(), *keep) if not find_column(wanted, headers)]
        if gone:
            columns = {field: wanted for field, wanted in section.columns.items() if wanted not in gone}
            kept = tuple(wanted for wanted in keep if wanted not in gone)
            sections[name] = replace(section, columns=columns, keep=kept)
            tables[name] = tables[name].noting(
                _no_longer_fits(f"the file has no column named {' or '.join(gone)}")
            )
    return tables, Mapping(sections)


def read_paths(
    paths: dict[str, Path], given: Mapping, saved: SavedMapping
) -> tuple[readers.Reading, Mapping]:
    """Reads files by slot, when there is no upload page on which to ask about a column."""
    zoneless: dict[str, tuple[RawTable, Mapping]] = {}

    def read(group: str) -> tuple[readers.Reading, Mapping]:
        own = {slot: paths[slot] for slot in SLOTS[group] if slot in paths}
        tables, mapping = open_group(group, own, given, saved)
        for name, raw in tables.items():
            if lacks_zone(raw, readers.recognize_table(raw, mapping)):
                zoneless[name] = raw, mapping
        return to_reading(tables, mapping), mapping

    with ThreadPoolExecutor(len(SLOTS)) as pool:
        parts = list(pool.map(read, [group for group, slots in SLOTS.items() if set(slots) & set(paths)]))
    frames = {
        source.dataset: getattr(part.tables, source.dataset) for part, _ in parts for source in part.sources
    }
    addressed = (frame for name, frame in frames.items() if name != "zones")
    zones = merged([zones_of(addressed), saved.zones()]) if zoneless else {}
    for _, (raw, mapping) in sorted(zoneless.items()):
        refuse_unused_zones([raw], mapping, zones)
    reading = readers.Reading(Tables(**frames), [source for part, _ in parts for source in part.sources])
    return reading, Mapping({name: each for _, mapping in parts for name, each in mapping.sections.items()})


def to_reading(tables: Opened, mapping: Mapping) -> readers.Reading:
    made = {
        name: readers.to_table(raw, readers.recognize_table(raw, mapping), mapping)
        for name, raw in tables.items()
    }
    frames = {name: frame for name, (frame, _) in made.items()}
    return readers.Reading(Tables(**frames), [source for _, source in made.values()])


def slot_of(dataset: str, slots: Collection[str]) -> str:
    """The slot whose file contains a dataset."""
    if dataset == "zones":
        return next((slot for slot in SLOTS["gis"] if slot in slots), "gis")
    own = "centerlines" if dataset == "road_aliases" else dataset
    return own if own in slots else "gis"
