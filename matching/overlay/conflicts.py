"""The overlaps, duplicate addresses and ESN conflicts that some edits would add."""

from collections.abc import Collection, Iterator

from matching.core.spans import NEW, Span
from matching.overlay.rematch import Overlay
from matching.suggest.corrections.correction import Revision, added, changed
from matching.suggest.corrections.trial import Conflict, Trial
from matching.suggest.evidence.street_records import Streets

SAID = slice(Span._fields.index("street"), Span._fields.index("feature"))  # its name, zone and numbers


def new_conflicts(before: Overlay, after: Overlay, datasets: Collection[str]) -> list[Conflict]:
    """Both overlays are of the same streets, and they differ only in these datasets."""
    old, new = before.as_streets(), after.as_streets()
    return Trial(old, [each for name in datasets for each in _revisions(old, new, name)]).conflicts()


def _said(span: Span) -> tuple[object, ...]:
    return tuple(span)[SAID]


def _revisions(old: Streets, new: Streets, dataset: str) -> Iterator[Revision]:
    before, after = old.by_imported_row(dataset), new.by_imported_row(dataset)
    inserted = set(map(_said, before.pop(NEW, ())))
    for span in after.pop(NEW, ()):
        if _said(span) not in inserted and not span.is_empty:
            yield added(old.tables[dataset].new(span))
    for row, (span,) in after.items():
        if row not in before:
            yield added(old.tables[dataset].new(span))
        elif _said(span) != _said(before[row][0]):
            was = before[row][0]
            yield changed(was, Span._make((*was[: SAID.start], *_said(span), *was[SAID.stop :])))
    yield from (Revision(span, ()) for row, (span,) in before.items() if row not in after)
