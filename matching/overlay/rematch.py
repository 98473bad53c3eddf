"""Match a few streets again with aliases and corrections laid over them."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from matching.compare.outcomes import EXCLUDED, MATCH
from matching.core.comparisons import COMPARISONS
from matching.core.datasets import Dataset, Prepared, make_dataset
from matching.core.exclusions import add_exclusions
from matching.core.records import add_keys, flatten
from matching.core.tables import Tables
from matching.core.text_arrays import Ints, ints, listed, texts
from matching.engine import judge_with_geometry
from matching.overlay.aliases import Alias, Synonyms
from matching.overlay.changed_rows import Change, apply_changes, find_changes
from matching.overlay.edits import INSERT, Edit
from matching.standardize.street_parser import street_key
from matching.suggest.evidence.street_records import DatasetView, Streets


class Rematched(NamedTuple):
    """One comparison's records on those streets, with their outcomes."""

    positions: Ints
    adjusted: Ints
    projected: Ints  # EXCLUDED for one that would be deleted
    added: list[tuple[str, int]]  # the street and outcome of each that would be inserted


class Overlay(NamedTuple):
    """Some streets of each dataset, with aliases and corrections laid over them."""

    prepared: Prepared
    streets: Collection[str]
    positions: dict[str, Ints]  # of the records on those streets, in each whole dataset
    aliased: bool
    given: dict[str, Dataset]  # with the aliases alone
    corrected: dict[str, Dataset]  # only the datasets that the corrections change
    tables: Tables  # the tables behind the corrected datasets
    origins: dict[str, Ints]  # each corrected record's place among the given ones, or -1 if it is new

    def as_streets(self) -> Streets:
        """Every street, for a diagnosis: these with the overlay applied, and the rest as imported."""
        layers, keys = {}, set(self.streets)
        for name, part in (self.given | self.corrected).items():
            origin = self.positions[name]
            if name in self.corrected:
                origin = np.append(origin, -1)[self.origins[name]]
            layers[name] = DatasetView(part, getattr(self.tables, name), origin)
            keys.update(listed(texts(part.records, "street_key").unique()))
        return Streets(self.prepared, keys, layers)


def lay_over(
    prepared: Prepared, streets: Collection[str], aliases: Sequence[Alias], edits: Sequence[Edit]
) -> Overlay:
    """`streets` must contain both ends of every rename and alias that touches one of them."""
    parts = {name: dataset.on_streets(streets) for name, dataset in prepared.datasets.items()}
    given = {name: part for name, (part, _) in parts.items()}
    edits = [edit for edit in edits if edit.action != INSERT or street_key(edit.values["street"]) in streets]
    changes = {
        name: find_changes(
            part, getattr(prepared.tables, name), dict(enumerate(e for e in edits if e.dataset == name))
        )
        for name, part in given.items()
    }
    corrected, tables, origins = _corrected(prepared, given, changes)
    if aliases:
        synonyms = Synonyms(aliases)
        given = {name: synonyms.lay_over(part) for name, part in given.items()}
        corrected = {name: synonyms.lay_over(part) for name, part in corrected.items()}
    positions = {name: rows for name, (_, rows) in parts.items()}
    return Overlay(prepared, streets, positions, bool(aliases), given, corrected, tables, origins)


def rematch(overlay: Overlay, measured: dict[str, Ints]) -> dict[str, Rematched]:
    prepared, _, _, aliases, given, corrected, tables, origins = overlay
    rematched = {}
    for name, outcomes in measured.items():
        source, target = COMPARISONS[name].source, COMPARISONS[name].target
        positions = overlay.positions[source]
        adjusted = projected = outcomes[positions]
        if aliases and len(positions):
            aliased = judge_with_geometry(
                given[source], given[target], prepared.tables, prepared.settings
            ).outcome
            adjusted = projected = np.where(adjusted == MATCH, MATCH, aliased)
        added: list[tuple[str, int]] = []
        if source in corrected or target in corrected:
            after = given | corrected
            projected = judge_with_geometry(after[source], after[target], tables, prepared.settings).outcome
            if source in corrected:
                new = origins[source] < 0
                keys = map(street_key, listed(texts(after[source].records, "street")[new]))
                added = list(zip(keys, projected[new].tolist(), strict=True))
                projected = _in_old_places(projected[~new], origins[source][~new], len(positions))
        rematched[name] = Rematched(positions, adjusted, projected, added)
    return rematched


def _in_old_places(outcomes: Ints, places: Ints, count: int) -> Ints:
    placed = np.full(count, EXCLUDED)
    placed[places] = outcomes
    return placed


def _corrected(
    prepared: Prepared, parts: dict[str, Dataset], changes: dict[str, list[Change]]
) -> tuple[dict[str, Dataset], Tables, dict[str, Ints]]:
    """The datasets that the changes alter, the tables behind them, and each record's place in its part."""
    corrected: dict[str, Dataset] = {}
    tables, origins = prepared.tables, {}
    gis_streets: set[str] = set()
    for name, part in parts.items():  # points, then centerlines, as each later one needs the earlier
        needs_points = name == "centerlines" and "points" in corrected and part.doubted.any()
        if changes[name] or needs_points:
            features = ints(part.records, "feature")
            table, origin = apply_changes(getattr(tables, name), changes[name], np.unique(features))
            records = add_keys(name, flatten(name, table))
            records = add_exclusions(name, records, prepared.settings, prepared.today, gis_streets)
            corrected[name] = make_dataset(name, records, part.zone, (parts | corrected).get("points"))
            tables = replace(tables, **{name: table})
            old = origin[ints(records, "feature")]
            side = np.arange(len(old)) % 2 if name == "centerlines" else 0
            origins[name] = np.where(old < 0, -1, features.searchsorted(old) + side)
        if name in ("points", "centerlines"):
            gis_streets.update(listed(texts(corrected.get(name, part).records, "street_key").unique()))
    return corrected, tables, origins
