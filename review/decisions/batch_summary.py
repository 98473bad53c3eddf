"""What a batch edits, and which records each of its decisions fixes. The pages and the API show this."""

from collections import defaultdict
from dataclasses import dataclass, field

from matching.core.comparisons import Comparison
from review.decisions.bulk import Batch, Skipped
from review.decisions.edit_summary import Edited, edits_by_dataset
from review.decisions.effects import edits_of
from review.decisions.run_cache import run_data
from review.decisions.statuses import Resolved
from review.models import Decision, Item
from review.rates.run_rates import ComparisonRates

PARTLY_RESOLVED = "Other decisions in this batch resolve some of this item's records. The rest stay open."


@dataclass(frozen=True)
class Move:
    """One comparison's rates before and after a batch."""

    before: ComparisonRates
    after: ComparisonRates

    @property
    def falls(self) -> bool:
        """Whether a rate falls. Counts are compared, because two decimals can hide a small drop."""
        old, new = self.before, self.after
        return (
            new.projected_matched * old.projected_eligible < old.projected_matched * new.projected_eligible
            or new.adjusted_matched * old.adjusted_eligible < old.adjusted_matched * new.adjusted_eligible
        )


@dataclass(frozen=True)
class DecisionSummary:
    """One decision of a batch. Its counts are by comparison, and are empty while it awaits approval."""

    item: Item
    decision: Decision
    needs_review: bool  # it accepts a suggestion that is not confident
    edited: list[Edited]
    fixes: dict[str, int]  # failing records that come to match
    adds: dict[str, int]  # matching records added, minus matching records deleted
    still_failing: int  # records that it corrects, but that still fail for another reason
    also_resolves: list[Resolved]  # the records of other items


@dataclass(frozen=True)
class Total:
    """How a batch changes one comparison's projected matches."""

    move: Move
    fixes: int
    adds: int

    @property
    def comparison(self) -> Comparison:
        return self.move.after.comparison

    @property
    def together(self) -> int:
        """The matches that need several decisions, such as one to rename a street and one to extend it."""
        gain = self.move.after.projected_matched - self.move.before.projected_matched
        return gain - self.fixes - self.adds


@dataclass(frozen=True)
class LeftOut:
    item: str
    title: str
    why: str
    correction: str = ""  # the summary of the correction that would cause `harms`
    harms: list[str] = field(default_factory=list)
    resolved_by: Item | None = None  # another item, whose decision resolves this one completely


@dataclass(frozen=True)
class BatchSummary:
    entries: list[DecisionSummary]  # in the queue's order
    left_out: list[LeftOut]
    totals: list[Total]

    @property
    def records(self) -> int:
        return sum(entry.decision.records for entry in self.entries)

    @property
    def to_review(self) -> int:
        return sum(entry.needs_review for entry in self.entries)

    @property
    def harmful(self) -> list[LeftOut]:
        return [each for each in self.left_out if each.harms]

    @property
    def resolved(self) -> list[LeftOut]:
        return [each for each in self.left_out if each.resolved_by]

    @property
    def moves(self) -> list[Move]:
        """The rate changes to show: every required comparison, and any other that changes."""
        moves = (total.move for total in self.totals)
        return [move for move in moves if move.after.gating or move.before != move.after]

    @property
    def falling(self) -> list[str]:
        return [move.after.comparison.title for move in self.moves if move.falls]

    @property
    def columns(self) -> list[Total]:
        """The comparisons in which a decision changes the number of matches."""
        counted = {name for entry in self.entries for name in (*entry.fixes, *entry.adds)}
        return [total for total in self.totals if total.comparison.name in counted or total.together]


def summarize_batch(batch: Batch) -> BatchSummary:
    by_decision = defaultdict(list)
    for each in batch.resolved:
        by_decision[each.decision].append(each)
    prepared, entries = run_data(batch.before.run).prepared, []
    for draft in batch.drafts:
        decision, item = draft.decision, draft.chosen[0][0]
        counts = decision.state == Decision.State.ACTIVE
        entries.append(
            DecisionSummary(
                item,
                decision,
                draft.needs_review,
                edits_by_dataset(prepared, edits_of(decision), item.street, item.community),
                draft.fixes if counts else {},
                draft.adds if counts else {},
                draft.still_failing,
                [each for each in by_decision[decision.pk] if each.item != item.key],
            )
        )
    entries.sort(key=lambda entry: (-entry.item.open_records, entry.item.position))
    resolvers = {each.item: entry.item for entry in entries for each in entry.also_resolves if each.wholly}
    overtaken = batch.overtaken
    totals = [
        Total(
            Move(before, batch.after.comparisons[name]),
            sum(entry.fixes.get(name, 0) for entry in entries),
            sum(entry.adds.get(name, 0) for entry in entries),
        )
        for name, before in batch.before.comparisons.items()
    ]
    return BatchSummary(entries, [_left_out(each, resolvers, overtaken) for each in batch.skipped], totals)


def _left_out(skipped: Skipped, resolvers: dict[str, Item], overtaken: set[str]) -> LeftOut:
    key = skipped.choice.items[0]
    if by := resolvers.get(key):
        return LeftOut(
            key, skipped.title, f"The decision on “{by.title}” also resolves this item.", resolved_by=by
        )
    if key in overtaken:
        return LeftOut(key, skipped.title, PARTLY_RESOLVED)
    return LeftOut(key, skipped.title, skipped.why, skipped.correction, list(skipped.harms))
