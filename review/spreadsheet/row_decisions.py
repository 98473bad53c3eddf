"""What a filled-in row asks for. Where that is in doubt, an InputError gives the cure."""

import re
from datetime import date

from fileio.columns.synonyms import key
from fileio.errors import InputError
from matching.overlay import Alias
from review.decisions.build import Choice
from review.models import Decision, Item
from review.spreadsheet import columns
from review.spreadsheet.columns import ACCEPTS, CODE, DECISION, EXPIRES, NOTE, SUGGESTIONS, TYPED, VERSION

Kind = Decision.Kind
VERBS = {key(verb): verb for verb in columns.DECISIONS} | {"accept1": "accept"}
CODES = {key(str(name)): code for code, label in Decision.Code.choices for name in (code, label)}
LOOK_AGAIN = "Download the queue again, and decide on what it says now."


def choice_of(cells: dict[str, str], item: Item) -> Choice:
    verb, note = VERBS.get(key(cells[DECISION])), cells[NOTE]
    if verb is None:
        fault = f"“{cells[DECISION]}” is no decision" if cells[DECISION] else "The Decision is empty"
        raise InputError(f"{fault}. Choose one of {', '.join(columns.DECISIONS)}.")
    if verb != columns.EXCEPT:
        _refuse(cells, [CODE, EXPIRES], verb, columns.EXCEPT)
    if verb not in (columns.ALIAS, columns.CORRECT):
        _refuse(cells, list(TYPED), verb, columns.CORRECT)
    open_then, seen = _version(cells)
    if item.open_records > open_then:
        raise InputError(
            f"It has {item.open_records:,} open records now, and had {open_then:,} in the sheet. {LOOK_AGAIN}"
        )
    values = {name: cells[header] for header, name in TYPED.items() if cells[header]}
    if verb == columns.EXCEPT:
        return Choice([item.key], Kind.EXCEPTION, note, code=_code(cells[CODE]), expires=_day(cells[EXPIRES]))
    if verb == columns.CORRECT:
        if not values:
            raise InputError("Type at least one value, under New street, New number and so on.")
        values = {name: "" if text.lower() == columns.BLANK else text for name, text in values.items()}
        return Choice([item.key], Kind.CORRECTION, note, values=values)
    if values:
        return Choice([item.key], Kind.ALIAS, note, alias=_alias(item, values))
    kind = Kind.ALIAS if verb == columns.ALIAS else Kind.CORRECTION
    return Choice([item.key], kind, note, suggestion=_suggestion(cells, item, seen, ACCEPTS.get(verb, 0)))


def _refuse(cells: dict[str, str], headers: list[str], verb: str, proper: str) -> None:
    if filled := [header for header in headers if cells[header]]:
        raise InputError(
            f"{filled[0]} is filled in, but “{verb}” does not use it. Clear it, or choose {proper}."
        )


def _version(cells: dict[str, str]) -> tuple[int, list[str]]:
    if not re.fullmatch(r"v[0-9]{1,9}(-[0-9a-f]{8})*", cells[VERSION].lower()):
        raise InputError(
            f"Its {VERSION} cell is missing or changed, so what you saw is unknown. {LOOK_AGAIN}"
        )
    count, *seen = cells[VERSION].lower()[1:].split("-")
    return int(count), seen


def _suggestion(cells: dict[str, str], item: Item, seen: list[str], place: int) -> int:
    """Where the suggestion that the person saw is now."""
    header = SUGGESTIONS[place]
    if place >= len(seen):
        raise InputError(f"The row has no {header}. Choose another decision.")
    now = [columns.fingerprint(item, suggestion) for suggestion in item.suggestions]
    if seen[place] not in now:
        raise InputError(f"{header} has changed since the sheet was downloaded. {LOOK_AGAIN}")
    found = now.index(seen[place])
    if cells[header] and not _same_words(cells[header], item.suggestions[found]["text"]):
        raise InputError(
            f"{header} was edited, or sorted apart from its ID. To give your own values, choose correct."
        )
    return found


def _same_words(cell: str, text: str) -> bool:
    """Saving in a code page may turn a character outside ASCII into another, or lose it."""
    pattern = "".join(
        sign if sign.isascii() else r"\w?" for sign in text.upper() if sign.isalnum() or not sign.isascii()
    )
    return bool(re.fullmatch(pattern, re.sub(r"[^A-Z0-9]", "", cell.upper())))


def _alias(item: Item, values: dict[str, str]) -> Alias:
    if values.keys() == {"street"}:
        return Alias("street", item.street, values["street"], item.community)
    if values.keys() == {"community"}:
        return Alias("community", item.community, values["community"])
    raise InputError("An alias takes either New street or New community. Clear the other values.")


def _code(text: str) -> str:
    if text and key(text) not in CODES:
        raise InputError(f"“{text}” is no code. Choose one of {', '.join(Decision.Code.values)}.")
    return CODES[key(text)] if text else Decision.Code.OTHER


def _day(text: str) -> date | None:
    try:
        return date.fromisoformat(text) if text else None
    except ValueError:
        raise InputError(f"{EXPIRES} “{text}” is not a date. Write it as 2030-01-31.") from None
