"""Build an unsaved decision from what a user chose for some items."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from datetime import date

import numpy as np
from django.utils import timezone

from fileio.errors import InputError, OutOfDate
from matching.core.comparisons import COMPARISONS
from matching.core.identity import as_key
from matching.core.results import Suggestion
from matching.core.text_arrays import Ints
from matching.overlay import Alias, Edit
from matching.overlay.aliases import ALIAS_KINDS
from matching.overlay.edits import DELETE, describe_edit, edit_problems
from matching.overlay.suggestion_edits import suggested_edits, typed_edits
from matching.standardize.split_words import split_words
from matching.suggest.diagnosis import Offer
from review.decisions.coverage import address_id, covers_for, without_repeats
from review.decisions.finding_identity import findings_of
from review.decisions.run_cache import RunData
from review.decisions.suggestions import ItemSuggester, decided_records
from review.models import Decision, Item
from sync.runs.stored_results import suggestion_from

Kind = Decision.Kind
NO_EFFECT = (
    "This decision would not fix any of the failing records, so it was not recorded. Check the values."
)


@dataclass(frozen=True)
class Choice:
    """What a user asked for.

    A correction uses the first of `edits`, `values`, `delete` and `suggestion` that is given. An alias uses
    `alias`, or else the two names in the suggestion.
    """

    items: Sequence[str]
    kind: str
    reason: str = ""
    addresses: Sequence[str] = ()  # ids from coverage.address_id; empty means every open address
    suggestion: int = 0  # an index into the item's suggestions
    values: dict[str, str] = field(default_factory=dict)  # what the failing records should say instead
    delete: bool = False  # the failing records should not exist
    edits: Sequence[Edit] = ()  # of any dataset
    alias: Alias | None = None
    code: str = Decision.Code.OTHER
    expires: date | None = None
    only_confident: bool = False  # refuse a suggestion that earlier decisions have left needing review


class AlreadyDecided(InputError):
    code = "already_decided"

    def __init__(self, item: Item, decision: Decision) -> None:
        when = timezone.localtime(decision.created_at).strftime("%Y-%m-%d %H:%M")
        super().__init__(
            f"“{item.title}” was already decided by {decision.created_by.username} at {when}: "
            f"{decision.summary}. Your decision was not applied. To apply it, undo theirs first."
        )
        self.item, self.decision = item, decision


class ItemError(InputError):
    """A choice that one item cannot take. `reason` leaves out the title, so a batch can group items by it."""

    def __init__(self, item: Item, reason: str) -> None:
        super().__init__(f"“{item.title}”: {reason}")
        self.reason = reason


@dataclass
class DecisionDraft:
    decision: Decision  # not saved
    chosen: list[tuple[Item, Ints]]  # the failing records that it was made for
    fixes: dict[str, int] = field(default_factory=dict)  # how many records would match, by comparison
    adds: dict[str, int] = field(default_factory=dict)  # matching records added, minus those deleted
    still_failing: int = 0  # chosen records that it corrects, but that still fail for another reason
    needs_review: bool = False  # it accepts a suggestion that is not confident, given earlier decisions
    harms: list[str] = field(default_factory=list)  # problems that the diagnosis found before any trial


def make_draft(
    data: RunData, items: Sequence[Item], choice: Choice, suggester: ItemSuggester | None = None
) -> DecisionDraft:
    """Build the decision for a choice. Drafts can share a `suggester` that was made for all their items."""
    if choice.kind not in Kind.values:
        raise InputError(f"The kind must be one of {', '.join(Kind.values)}.")
    if len(items) > 1 and (choice.addresses or (choice.kind == Kind.ALIAS and not choice.alias)):
        raise InputError(
            "You can select addresses, or make an alias from a suggestion, for only one item at a time."
        )
    on_findings, decided = _are_findings(items, choice.kind), decided_records(items)
    chosen = [(item, _chosen_rows(data, item, choice, decided[item.key])) for item in items]
    decision = Decision(
        kind=choice.kind,
        state=Decision.State.ACTIVE,
        reason=choice.reason.strip(),
        items=[{"id": item.key, "comparison": item.comparison, "title": item.title} for item in items],
        records=sum(len(rows) for _, rows in chosen),
        covers=_covers(data, chosen),
        on_findings=on_findings,
    )
    draft = DecisionDraft(decision, chosen)
    if choice.kind == Kind.EXCEPTION:
        _make_exception(decision, choice)
    elif choice.kind == Kind.ALIAS:
        alias = _checked(choice.alias or _suggested_alias(items[0], choice))
        decision.alias, decision.summary = asdict(alias), str(alias)
    else:
        _make_correction(draft, data, choice, suggester or ItemSuggester(items[0].run, items))
    return draft


def _are_findings(items: Sequence[Item], kind: str) -> bool:
    """Whether a decision is on GIS findings. Raises if it is a kind that findings cannot take."""
    findings = [item for item in items if item.is_finding]
    if findings and kind != Kind.EXCEPTION:
        raise ItemError(
            findings[0],
            "This item is a GIS finding, so it cannot take a correction or an alias. Fix the GIS and "
            "import it again, or make an exception.",
        )
    if 0 < len(findings) < len(items):
        raise InputError(
            "One exception cannot cover both GIS findings and match failures. Make one for each."
        )
    return bool(findings)


def _covers(data: RunData, chosen: list[tuple[Item, Ints]]) -> list[dict[str, str]]:
    if chosen[0][0].is_finding:
        return findings_of(chosen[0][0].run).covers(np.concatenate([rows for _, rows in chosen]))
    return without_repeats(
        cover for item, rows in chosen for cover in covers_for(data, item.comparison, rows)
    )


def _address_ids(data: RunData, item: Item, rows: Ints) -> list[str]:
    if item.is_finding:
        return findings_of(item.run).column("id", rows)
    return [address_id(says) for says in data.says(item.comparison, rows)]


def _chosen_rows(data: RunData, item: Item, choice: Choice, decided: dict[int, int]) -> Ints:
    rows = findings_of(item.run).rows_of(item) if item.is_finding else data.rows_of(item.comparison, item.key)
    if choice.addresses:
        ids = _address_ids(data, item, rows)
        if unknown := set(choice.addresses) - set(ids):
            raise OutOfDate(f"“{item.title}” has no address with the ID {min(unknown)}. Reload the item.")
        rows = rows[np.isin(ids, list(choice.addresses))]
    taken = np.isin(rows, list(decided))
    if taken.all() or (choice.addresses and taken.any()):
        raise AlreadyDecided(item, Decision.objects.get(pk=max(decided[row] for row in rows[taken].tolist())))
    return rows[~taken]


def _make_exception(decision: Decision, choice: Choice) -> None:
    if choice.code not in Decision.Code.values:
        raise InputError(f"The reason code must be one of {', '.join(Decision.Code.values)}.")
    if choice.code == Decision.Code.OTHER and not decision.reason:
        raise InputError("An exception needs a reason. Enter a note, or choose a code that is not “other”.")
    if choice.expires and choice.expires < timezone.localdate():
        raise InputError(f"The expiration date, {choice.expires}, is in the past. Enter today or later.")
    decision.code, decision.expires = choice.code, choice.expires
    decision.summary = f"Exception: {decision.get_code_display()}"


def _suggestion(item: Item, choice: Choice) -> Suggestion:
    if not 0 <= choice.suggestion < len(item.suggestions):
        raise ItemError(item, f"The suggestion must be a number from 0 to {len(item.suggestions) - 1}.")
    return suggestion_from(item.suggestions[choice.suggestion])


def _suggested_alias(item: Item, choice: Choice) -> Alias:
    values = _suggestion(item, choice).values
    if values.keys() == {"street"}:
        return Alias("street", item.street, values["street"], item.community)
    if values.keys() == {"community"}:
        return Alias("community", item.community, values["community"])
    raise InputError(
        "This suggestion does not change just a street or community name, so it cannot become an alias. "
        "Enter the kind of alias and its two names."
    )


def _checked(alias: Alias) -> Alias:
    if alias.kind not in ALIAS_KINDS:
        raise InputError(f"The kind of alias must be one of {', '.join(ALIAS_KINDS)}.")
    alias = Alias(
        alias.kind,
        alias.name.strip(),
        alias.means.strip(),
        alias.community.strip() * (alias.kind == "street"),
    )
    lengths = {len(split_words(name)) for name in (alias.name, alias.means)}
    if 0 in lengths or (alias.kind == "type" and lengths != {1}):
        raise InputError("An alias needs two names. For a street type, each name must be one word.")
    if as_key(alias.kind, alias.name.upper()) == as_key(alias.kind, alias.means.upper()):
        raise InputError(f"{alias.name} and {alias.means} are already treated as the same name.")
    return alias


def _make_correction(draft: DecisionDraft, data: RunData, choice: Choice, suggester: ItemSuggester) -> None:
    edits, summaries = list(choice.edits), []
    for item, rows in () if choice.edits else draft.chosen:
        if choice.values:
            edits += _typed_edits(data, item, rows, choice, suggester)
        elif choice.delete:
            where = list({address_id(says): says for says in data.says(item.comparison, rows)}.values())
            edits.append(Edit(COMPARISONS[item.comparison].source, DELETE, where))
        else:
            suggestion, correction = _offer(item, rows, choice, suggester)
            chosen = suggester.records(item, rows) if choice.addresses else None
            edits += suggested_edits(suggester.diagnoser.streets, correction, chosen)
            whole = not chosen or any(before and before.is_range for before, _ in correction.revisions)
            summaries.append(suggestion.text if whole else f"{suggestion.text} (selected addresses only)")
            draft.needs_review |= not suggestion.confident
            draft.harms += [] if suggestion.confident or chosen else suggester.diagnoser.harms(correction)
    for edit in choice.edits:
        _check(edit, data)
    decision, summaries = draft.decision, list(dict.fromkeys(summaries))
    edits = [edit for at, edit in enumerate(edits) if len(draft.chosen) == 1 or edit not in edits[:at]]
    decision.edits, decision.delivery = [asdict(edit) for edit in edits], Decision.Delivery.UNSENT
    summaries = summaries or [describe_edit(edit) for edit in edits]
    decision.summary = "; ".join(summaries[:3]) + (
        f"; and {len(summaries) - 3:,} more" if len(summaries) > 3 else ""
    )


def _offer(item: Item, rows: Ints, choice: Choice, suggester: ItemSuggester) -> Offer:
    """The chosen suggestion, worked out again so that its edits build on earlier corrections."""
    shown = _suggestion(item, choice)
    if not shown.action:
        raise ItemError(
            item,
            "There is no suggested correction for this item. Type the correct values, or make an exception.",
        )
    offer = suggester.offer(item, rows, shown)
    if offer is None:
        raise InputError(
            f"The suggestion “{shown.text}” would no longer fix any of these records. Type the correct "
            "values, or make an exception."
        )
    if choice.only_confident and not offer.suggestion.confident:
        raise InputError(f"This item's suggestion now needs review. {offer.suggestion.reasons[-1]}")
    return offer


def _typed_edits(
    data: RunData, item: Item, rows: Ints, choice: Choice, suggester: ItemSuggester
) -> list[Edit]:
    comparison = COMPARISONS[item.comparison]
    values = {name: text.strip() for name, text in choice.values.items()}
    _check(Edit(comparison.source, where=[{"street": item.street}], values=values), data)
    if "number" in values and len({says.get("number") for says in data.says(item.comparison, rows)}) > 1:
        raise InputError("One house number cannot replace several. Select the one address to correct.")
    scope = "" if choice.addresses else _scope(item, values)
    edits = typed_edits(suggester.diagnoser.streets, comparison, suggester.records(item, rows), values, scope)
    if not edits:
        raise InputError(NO_EFFECT)
    return edits


def _scope(item: Item, values: dict[str, str]) -> str:
    if item.outcome == "street" and item.street:
        return "street"
    return "community" if item.outcome == "zone" and not item.street and "community" in values else "zone"


def _check(edit: Edit, data: RunData) -> None:
    for fault in edit_problems(edit, data.prepared.datasets):
        raise InputError(fault)
