"""Steps that look at one value at a time."""

import re
from collections.abc import Callable

import numpy as np

from gistools.database.editor import differ
from gistools.database.field_types import is_text
from gistools.database.standard import CannotRun
from gistools.enhance.database import EnhancedDatabase
from gistools.enhance.editor import EnhanceEditor
from matching.core.text_arrays import Texts, constant, derive, filled, trimmed

YES_BY_DEFAULT = ("submit", "valid_l", "valid_r")
LEVEL = re.compile(r"(?i)((?:overpass )?level)?\s*0*([0-9]+?)(\.0*)?")


def _rewrite(editor: EnhanceEditor, header: str, change: Callable[[Texts], Texts]) -> None:
    if is_text(editor.field(header).type):
        old = editor.values(header)
        if (new := change(old)) is not old:
            rows = np.flatnonzero(differ(new, old))
            editor.write(header, rows, new[rows])


def _each(editor: EnhanceEditor, header: str, change: Callable[[str], str]) -> None:
    _rewrite(editor, header, lambda column: derive(change, column))


def trim_spaces(_: EnhancedDatabase, editor: EnhanceEditor) -> None:
    for header in editor.headers:
        _rewrite(editor, header, trimmed)


def fix_domain_case(_: EnhancedDatabase, editor: EnhanceEditor) -> None:
    for header in editor.headers:
        style = editor.style(header)
        if style.codes:
            _each(editor, header, style.coded)
        if style.domain and style.codes and editor.overwrite:
            _code_descriptions(editor, header, dict(style.domain.values))


def _code_descriptions(editor: EnhanceEditor, header: str, descriptions: dict[str, str]) -> None:
    codes = {words.upper(): code for code, words in descriptions.items() if words}
    known = editor.style(header).codes
    new = derive(
        lambda value: "" if value.upper() in known else codes.get(value.upper(), ""), editor.values(header)
    )
    editor.fill({header: new}, filled(new))


def fix_title_case(_: EnhancedDatabase, editor: EnhanceEditor) -> None:
    for header in editor.headers:
        if editor.style(header).titled:
            _each(editor, header, editor.style(header).title)


def fix_levels(_: EnhancedDatabase, editor: EnhanceEditor) -> None:
    headers = list(filter(None, map(editor.target, ("from_level", "to_level"))))
    if not headers:
        raise CannotRun(f"{editor.layer.name} has no level fields.")
    for header in headers:
        if editor.style(header).codes:
            _fix_level(editor, header)


def _fix_level(editor: EnhanceEditor, header: str) -> None:
    codes = {_level(code): code for code in editor.style(header).codes.values() if _level(code)}
    old = editor.layer.column(header)
    new = derive(lambda value: codes.get(_level(value), ""), old)
    editor.fill({header: new}, filled(new), over=True)
    unknown = ~filled(new) & ~editor.style(header).allows(old)
    editor.report(
        np.flatnonzero(unknown), header, "not-in-domain", "This is not one of the standard's levels."
    )


def _level(text: str) -> str:
    found = LEVEL.fullmatch(text)
    return found[2] if found else ""


def fill_yes_no(_: EnhancedDatabase, editor: EnhanceEditor) -> None:
    yeses = {editor.target(meaning) for meaning in YES_BY_DEFAULT}
    for header in editor.headers:
        words = sorted(editor.style(header).codes)
        if words in (["N", "Y"], ["NO", "YES"]) or header in yeses:
            no, yes = words if len(words) == 2 else "NY"
            answer = constant(yes if header in yeses else no, len(editor))
            editor.fill({header: answer}, ~filled(editor.layer.column(header)))
