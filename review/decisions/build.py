"""From what someone chose on some items to the decision that would record it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from datetime import date

import numpy as np
from django.utils import timezone

from fileio.errors import InputError
from matching.core.columns import Ints
from matching.core.comparisons import COMPARISONS
from matching.core.identity import as_key
from matching.core.results import Suggestion
from matching.overlay import Alias, Edit
from matching.overlay.aliases import ALIAS_KINDS
from matching.overlay.edits import DELETE, describe_edit, edit_faults
from matching.overlay.suggestion_edits import suggested_edits, typed_edits
from matching.standardize.words import split_words
from matching.suggest.diagnosis import Offer
from review.decisions.coverage import address_id, covers_for, without_repeats
from review.decisions.finding_rows import findings_of
from review.decisions.run_cache import Measured
from review.decisions.suggestions import ItemSuggester, settled_by
from review.models import Decision, Item
from sync.runs.results import suggestion_from

Kind = Decision.Kind
NO_EFFECT = "That would fix none of the failing records, so it was not recorded. Check the values."


@dataclass(frozen=True)
class Choice:
    """A correction takes the first of `edits`, `values`, `delete` and `suggestion` that is given.

    An alias takes `alias`, or else pairs the names of the suggestion.
    """

    items: Sequence[str]
    kind: str
    reason: str = ""
    addresses: Sequence[str] = ()  # ids from review.decisions.coverage.address_id; none means every open one
    suggestion: int = 0  # its place in the item's list
    values: dict[str, str] = field(default_factory=dict)  # what the failing records should say instead
    delete: bool = False  # the failing records should not exist
    edits: Sequence[Edit] = ()  # of any dataset
    alias: Alias | None = None
    code: str = Decision.Code.OTHER
    expires: date | None = None
    only_confident: bool = False  # refuse a suggestion that is not confident as its street now stands


class AlreadyDecided(InputError):
    code = "already_decided"

    def __init__(self, item: Item, decision: Decision) -> None:
        when = timezone.localtime(decision.created_at).strftime("%Y-%m-%d %H:%M")
        super().__init__(
            f"“{item.title}” was already decided by {decision.created_by.username} at {when}: "
            f"{decision.summary}. Yours was not applied. Undo theirs first if yours should stand."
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
    adds: dict[str, int] = field(default_factory=dict)  # matching records added, less those deleted
    still_failing: int = 0  # chosen records that it resolves, but that have a second fault
    needs_review: bool = False  # it accepts a suggestion that is not confident as its street now stands
    harms: list[str] = field(default_factory=list)  # those that its diagnosis found, before any trial


def make_draft(
    data: Measured, items: Sequence[Item], choice: Choice, adviser: ItemSuggester | None = None
) -> DecisionDraft:
    """Many drafts can share one `adviser`, if it was made for all their items."""
    if choice.kind not in Kind.values:
        raise InputError(f"The kind must be one of {', '.join(Kind.values)}.")
    if len(items) > 1 and (choice.addresses or (choice.kind == Kind.ALIAS and not choice.alias)):
        raise InputError("Choose addresses, or an alias from a suggestion, for one item at a time.")
    on_findings, settled = _are_findings(items, choice.kind), settled_by(items)
    chosen = [(item, _chosen_rows(data, item, choice, settled[item.key])) for item in items]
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
        _make_correction(draft, data, choice, adviser or ItemSuggester(items[0].run, items))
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


def _covers(data: Measured, chosen: list[tuple[Item, Ints]]) -> list[dict[str, str]]:
    if chosen[0][0].is_finding:
        return findings_of(chosen[0][0].run).covers(np.concatenate([rows for _, rows in chosen]))
    return without_repeats(
        cover for item, rows in chosen for cover in covers_for(data, item.comparison, rows)
    )


def _address_ids(data: Measured, item: Item, rows: Ints) -> list[str]:
    if item.is_finding:
        return findings_of(item.run).column("id", rows)
    return [address_id(says) for says in data.says(item.comparison, rows)]


def _chosen_rows(data: Measured, item: Item, choice: Choice, settled: dict[int, int]) -> Ints:
    rows = findings_of(item.run).rows_of(item) if item.is_finding else data.rows_of(item.comparison, item.key)
    if choice.addresses:
        ids = _address_ids(data, item, rows)
        if unknown := set(choice.addresses) - set(ids):
            raise InputError(f"“{item.title}” has no address {min(unknown)}. Reload the item.")
        rows = rows[np.isin(ids, list(choice.addresses))]
    taken = np.isin(rows, list(settled))
    if taken.all() or (choice.addresses and taken.any()):
        raise AlreadyDecided(item, Decision.objects.get(pk=max(settled[row] for row in rows[taken].tolist())))
    return rows[~taken]


def _make_exception(decision: Decision, choice: Choice) -> None:
    if choice.code not in Decision.Code.values:
        raise InputError(f"The reason code must be one of {', '.join(Decision.Code.values)}.")
    if choice.code == Decision.Code.OTHER and not decision.reason:
        raise InputError("Say why these records are excepted: give a note, or a code besides “other”.")
    if choice.expires and choice.expires < timezone.localdate():
        raise InputError(f"The expiry, {choice.expires}, is in the past.")
    decision.code, decision.expires = choice.code, choice.expires
    decision.summary = f"Excepted: {decision.get_code_display()}"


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
        "That suggestion pairs no two names. Give the alias: its kind, its name and what it means."
    )


def _checked(alias: Alias) -> Alias:
    if alias.kind not in ALIAS_KINDS:
        raise InputError(f"An alias is of a {', '.join(ALIAS_KINDS)}.")
    alias = Alias(
        alias.kind,
        alias.name.strip(),
        alias.means.strip(),
        alias.community.strip() * (alias.kind == "street"),
    )
    lengths = {len(split_words(name)) for name in (alias.name, alias.means)}
    if 0 in lengths or (alias.kind == "type" and lengths != {1}):
        raise InputError("An alias needs two names, and for a street type each is one word.")
    if as_key(alias.kind, alias.name.upper()) == as_key(alias.kind, alias.means.upper()):
        raise InputError(f"{alias.name} and {alias.means} already count as the same.")
    return alias


def _make_correction(draft: DecisionDraft, data: Measured, choice: Choice, adviser: ItemSuggester) -> None:
    edits, summaries = list(choice.edits), []
    for item, rows in () if choice.edits else draft.chosen:
        if choice.values:
            edits += _typed_edits(data, item, rows, choice, adviser)
        elif choice.delete:
            where = list({address_id(says): says for says in data.says(item.comparison, rows)}.values())
            edits.append(Edit(COMPARISONS[item.comparison].source, DELETE, where))
        else:
            suggestion, correction = _offer(item, rows, choice, adviser)
            chosen = adviser.records(item, rows) if choice.addresses else None
            edits += suggested_edits(adviser.diagnoser.streets, correction, chosen)
            whole = not chosen or any(before and before.is_range for before, _ in correction.revisions)
            summaries.append(suggestion.text if whole else f"{suggestion.text} (selected addresses only)")
            draft.needs_review |= not suggestion.confident
            draft.harms += [] if suggestion.confident or chosen else adviser.diagnoser.harms(correction)
    for edit in choice.edits:
        _check(edit, data)
    decision, summaries = draft.decision, list(dict.fromkeys(summaries))
    edits = [edit for at, edit in enumerate(edits) if len(draft.chosen) == 1 or edit not in edits[:at]]
    decision.edits, decision.delivery = [asdict(edit) for edit in edits], Decision.Delivery.UNSENT
    summaries = summaries or [describe_edit(edit) for edit in edits]
    decision.summary = "; ".join(summaries[:3]) + (
        f"; and {len(summaries) - 3:,} more" if len(summaries) > 3 else ""
    )


def _offer(item: Item, rows: Ints, choice: Choice, adviser: ItemSuggester) -> Offer:
    """Edits are worked out when they are decided, so that they build on the corrections before them."""
    shown = _suggestion(item, choice)
    if not shown.action:
        raise ItemError(
            item,
            "There is no suggested correction for this item. Type the correct values, or make an exception.",
        )
    offer = adviser.offer(item, rows, shown)
    if offer is None:
        raise InputError(
            f"“{shown.text}” would fix none of these records as the street now stands. "
            "Type the right values, or except them."
        )
    if choice.only_confident and not offer.suggestion.confident:
        raise InputError(f"Its suggestion is no longer confident. {offer.suggestion.reasons[-1]}")
    return offer


def _typed_edits(
    data: Measured, item: Item, rows: Ints, choice: Choice, adviser: ItemSuggester
) -> list[Edit]:
    comparison = COMPARISONS[item.comparison]
    values = {name: text.strip() for name, text in choice.values.items()}
    _check(Edit(comparison.source, where=[{"street": item.street}], values=values), data)
    if "number" in values and len({says.get("number") for says in data.says(item.comparison, rows)}) > 1:
        raise InputError("One house number cannot replace several. Choose the address that it is for.")
    scope = "" if choice.addresses else _scope(item, values)
    edits = typed_edits(adviser.diagnoser.streets, comparison, adviser.records(item, rows), values, scope)
    if not edits:
        raise InputError(NO_EFFECT)
    return edits


def _scope(item: Item, values: dict[str, str]) -> str:
    if item.outcome == "street" and item.street:
        return "street"
    return "community" if item.outcome == "zone" and not item.street and "community" in values else "zone"


def _check(edit: Edit, data: Measured) -> None:
    for fault in edit_faults(edit, data.prepared.datasets):
        raise InputError(fault)
