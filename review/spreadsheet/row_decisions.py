"""Turn a filled-in row into a choice. An unclear row raises an InputError that says how to fix it."""

import re
from datetime import date

from fileio.columns.synonyms import key
from fileio.errors import InputError, OutOfDate
from matching.core.messages import counted
from matching.overlay import Alias
from review.decisions.drafts import Choice
from review.models import Decision, Item
from review.spreadsheet import columns_and_keywords
from review.spreadsheet.columns_and_keywords import (
    ACCEPTS,
    CODE,
    DECISION,
    EXPIRES,
    NOTE,
    SUGGESTIONS,
    TYPED,
    VERSION,
)

Kind = Decision.Kind
VERBS = {key(verb): verb for verb in columns_and_keywords.DECISIONS} | {"accept1": "accept"}
CODES = {key(str(name)): code for code, label in Decision.Code.choices for name in (code, label)}
# Sheets that release 1 wrote offer this label.
CODES[key("Assigned out of range or parity, and right")] = Decision.Code.AS_ASSIGNED
LOOK_AGAIN = "Download the queue again, and decide this item in the new workbook."


def choice_of(cells: dict[str, str], item: Item) -> Choice:
    verb, note = VERBS.get(key(cells[DECISION])), cells[NOTE]
    if verb is None:
        fault = f"“{cells[DECISION]}” is not a decision" if cells[DECISION] else "The Decision cell is empty"
        raise InputError(f"{fault}. Choose one of {', '.join(columns_and_keywords.DECISIONS)}.")
    if verb != columns_and_keywords.EXCEPT:
        _refuse(cells, [CODE, EXPIRES], verb, columns_and_keywords.EXCEPT)
    if verb not in (columns_and_keywords.ALIAS, columns_and_keywords.CORRECT):
        _refuse(cells, list(TYPED), verb, columns_and_keywords.CORRECT)
    open_then, seen = _version(cells)
    if item.open_records > open_then:
        raise OutOfDate(
            f"This item now has {counted(item.open_records, 'open record')}, but it had {open_then:,} when "
            f"the spreadsheet was downloaded. {LOOK_AGAIN}"
        )
    values = {name: cells[header] for header, name in TYPED.items() if cells[header]}
    if verb == columns_and_keywords.EXCEPT:
        return Choice([item.key], Kind.EXCEPTION, note, code=_code(cells[CODE]), expires=_day(cells[EXPIRES]))
    if verb == columns_and_keywords.CORRECT:
        if not values:
            raise InputError(
                "The decision “correct” needs at least one value. Type it under New street, New number or "
                "another New column."
            )
        values = {
            name: "" if text.lower() == columns_and_keywords.BLANK else text for name, text in values.items()
        }
        return Choice([item.key], Kind.CORRECTION, note, values=values)
    if values:
        return Choice([item.key], Kind.ALIAS, note, alias=_alias(item, values))
    kind = Kind.ALIAS if verb == columns_and_keywords.ALIAS else Kind.CORRECTION
    return Choice([item.key], kind, note, suggestion=_suggestion(cells, item, seen, ACCEPTS.get(verb, 0)))


def _refuse(cells: dict[str, str], headers: list[str], verb: str, proper: str) -> None:
    if filled := [header for header in headers if cells[header]]:
        raise InputError(
            f"{filled[0]} is filled in, but the decision “{verb}” does not use it. Clear the cell, or "
            f"choose “{proper}”."
        )


def _version(cells: dict[str, str]) -> tuple[int, list[str]]:
    if not re.fullmatch(r"v[0-9]{1,9}(-[0-9a-f]{8})*", cells[VERSION].lower()):
        raise InputError(
            f"This row's {VERSION} cell is missing or was edited, so the row cannot be checked against the "
            f"queue. {LOOK_AGAIN}"
        )
    count, *seen = cells[VERSION].lower()[1:].split("-")
    return int(count), seen


def _suggestion(cells: dict[str, str], item: Item, seen: list[str], place: int) -> int:
    """The current index of the suggestion that the row shows."""
    header = SUGGESTIONS[place]
    if place >= len(seen):
        raise InputError(f"This row has no {header}. Choose another decision.")
    now = [columns_and_keywords.fingerprint(item, suggestion) for suggestion in item.suggestions]
    if seen[place] not in now:
        raise OutOfDate(f"{header} has changed since the spreadsheet was downloaded. {LOOK_AGAIN}")
    found = now.index(seen[place])
    if cells[header] and not _same_words(cells[header], item.suggestions[found]["text"]):
        raise InputError(
            f"{header} was edited, or was sorted separately from its ID. To enter your own values, choose "
            "“correct”."
        )
    return found


def _same_words(cell: str, text: str) -> bool:
    """Whether a cell has this text. Saving in a code page can change or drop non-ASCII characters."""
    pattern = "".join(
        sign if sign.isascii() else r"\w?" for sign in text.upper() if sign.isalnum() or not sign.isascii()
    )
    return bool(re.fullmatch(pattern, re.sub(r"[^A-Z0-9]", "", cell.upper())))


def _alias(item: Item, values: dict[str, str]) -> Alias:
    if values.keys() == {"street"}:
        return Alias("street", item.street, values["street"], item.community)
    if values.keys() == {"community"}:
        return Alias("community", item.community, values["community"])
    raise InputError("An alias uses either New street or New community. Clear the other values.")


def _code(text: str) -> str:
    if text and key(text) not in CODES:
        raise InputError(
            f"“{text}” is not an exception code. Choose one of {', '.join(Decision.Code.values)}."
        )
    return CODES[key(text)] if text else Decision.Code.OTHER


def _day(text: str) -> date | None:
    try:
        return date.fromisoformat(text) if text else None
    except ValueError:
        raise InputError(
            f"“{text}” under {EXPIRES} is not a date. Enter a date such as 2030-01-31."
        ) from None
