"""Steps that look at one value at a time."""

import re
from collections.abc import Callable

import numpy as np

from gistools.database.field_types import is_text
from gistools.database.standard import CannotRun
from gistools.enhance.database import EnhancedDatabase
from gistools.enhance.editor import Sheet, same
from matching.core.columns import Texts, constant, derive, filled, trimmed

YES_BY_DEFAULT = ("submit", "valid_l", "valid_r")
LEVEL = re.compile(r"(?i)((?:overpass )?level)?\s*0*([0-9]+?)(\.0*)?")


def _rewrite(sheet: Sheet, header: str, change: Callable[[Texts], Texts]) -> None:
    if is_text(sheet.field(header).type):
        old = sheet.stored(header)
        if (new := change(old)) is not old:
            rows = np.flatnonzero(~same(new, old))
            sheet.write(header, rows, new[rows])


def _each(sheet: Sheet, header: str, change: Callable[[str], str]) -> None:
    _rewrite(sheet, header, lambda column: derive(change, column))


def trim_spaces(_: EnhancedDatabase, sheet: Sheet) -> None:
    for header in sheet.headers:
        _rewrite(sheet, header, trimmed)


def fix_domain_case(_: EnhancedDatabase, sheet: Sheet) -> None:
    for header in sheet.headers:
        style = sheet.style(header)
        if style.codes:
            _each(sheet, header, style.coded)
        if style.domain and style.codes and sheet.overwrite:
            _code_descriptions(sheet, header, dict(style.domain.values))


def _code_descriptions(sheet: Sheet, header: str, descriptions: dict[str, str]) -> None:
    codes = {words.upper(): code for code, words in descriptions.items() if words}
    known = sheet.style(header).codes
    new = derive(
        lambda value: "" if value.upper() in known else codes.get(value.upper(), ""), sheet.stored(header)
    )
    sheet.fill({header: new}, filled(new))


def fix_title_case(_: EnhancedDatabase, sheet: Sheet) -> None:
    for header in sheet.headers:
        if sheet.style(header).titled:
            _each(sheet, header, sheet.style(header).title)


def fix_levels(_: EnhancedDatabase, sheet: Sheet) -> None:
    headers = list(filter(None, map(sheet.target, ("from_level", "to_level"))))
    if not headers:
        raise CannotRun(f"{sheet.layer.name} has no level fields.")
    for header in headers:
        if sheet.style(header).codes:
            _fix_level(sheet, header)


def _fix_level(sheet: Sheet, header: str) -> None:
    codes = {_level(code): code for code in sheet.style(header).codes.values() if _level(code)}
    old = sheet.layer.column(header)
    new = derive(lambda value: codes.get(_level(value), ""), old)
    sheet.fill({header: new}, filled(new), over=True)
    unknown = ~filled(new) & ~sheet.style(header).allows(old)
    sheet.doubt(np.flatnonzero(unknown), header, "not-in-domain", "This is not one of the standard's levels.")


def _level(text: str) -> str:
    found = LEVEL.fullmatch(text)
    return found[2] if found else ""


def fill_yes_no(_: EnhancedDatabase, sheet: Sheet) -> None:
    yeses = {sheet.target(meaning) for meaning in YES_BY_DEFAULT}
    for header in sheet.headers:
        words = sorted(sheet.style(header).codes)
        if words in (["N", "Y"], ["NO", "YES"]) or header in yeses:
            no, yes = words if len(words) == 2 else "NY"
            answer = constant(yes if header in yeses else no, len(sheet))
            sheet.fill({header: answer}, ~filled(sheet.layer.column(header)))
