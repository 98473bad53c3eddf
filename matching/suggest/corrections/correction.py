"""A correction, as the records that it would change and the evidence for it."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from hashlib import blake2s
from typing import NamedTuple

from matching.core.spans import Span

# The kinds of correction, each with the action that a suggestion of that kind is published under.
RENAME, REZONE, RENUMBER = "rename", "rezone", "renumber"
EXTEND, SWAP, SHORTEN = "extend", "swap", "shorten"
ADD_RANGES, ADD_POINTS, MOVE, RESTORE = "add ranges", "add points", "move", "restore"
EXPLAIN = "explain"  # it has no edits, since only a person can say what they should be
ACTIONS = {
    **dict.fromkeys((RENAME, REZONE, RENUMBER, SWAP, SHORTEN), "change"),
    **dict.fromkeys((ADD_RANGES, ADD_POINTS), "add"),
    **{EXTEND: "extend", MOVE: "move", RESTORE: "restore", EXPLAIN: ""},
}


class Revision(NamedTuple):
    """What becomes of one record. It is added if there is no `before`, and split if `after` has several."""

    before: Span | None
    after: tuple[Span, ...]

    @property
    def dataset(self) -> str:
        return (self.before or self.after[0]).dataset


def changed(before: Span, after: Span) -> Revision:
    return Revision(before, (after,))


def added(new: Span) -> Revision:
    return Revision(None, (new,))


@dataclass(eq=False, slots=True)
class Correction:
    kind: str
    revisions: list[Revision]
    reasons: tuple[str, ...] = ()
    concerns: tuple[str, ...] = ()  # the reasons that it needs review; none if it can be confident
    variant: Hashable = ""  # corrections of one kind and variant can be offered as one suggestion
    who: str = ""  # the dataset that is wrong, if that is known even though the correction needs review
    text: str = ""  # its title, once it has been written
    values: dict[str, str] = field(default_factory=dict)  # what the failing records would say instead

    @property
    def code(self) -> str:
        """A hash of what the records say before and after, which neither wording nor row order changes."""
        changes = sorted(repr([_says(each) for each in (old, *new) if each]) for old, new in self.revisions)
        return blake2s(repr((self.kind, changes)).encode(), digest_size=6).hexdigest()


def _says(span: Span) -> tuple[object, ...]:
    numbers = (span.prefix, span.suffix, int(span.lower), int(span.upper), int(span.lanes))
    return span.dataset, span.street, span.community, span.esn, *numbers


def explanation(text: str, *concerns: str, who: str = "") -> Correction:
    return Correction(EXPLAIN, [], (), concerns, variant=text, who=who, text=text)


def datasets_of(revisions: Iterable[Revision]) -> list[str]:
    return list(dict.fromkeys(revision.dataset for revision in revisions))
