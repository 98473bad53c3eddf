"""Loads the built-in standards and users' own. To add a built-in standard, put its TOML file in this folder.

Two settings say how a file here is offered, and are not inherited. Files with an `order` come first, and the
rest follow by name. `other_names` lists what else a user may type for it.
"""

import math
import re
import tomllib
import unicodedata
from functools import cache
from pathlib import Path
from typing import Any

from fileio.columns.mapping_file import nearest
from fileio.encodings import read_bytes, to_utf8
from fileio.errors import BadStandard
from gistools.database.standard import Standard
from gistools.standards.parser import to_standard
from gistools.standards.toml_value import TomlValue

COMMON = "common"  # this file has no layers, so it can only be extended
_MOST_BYTES = 1_000_000


def _parsed(text: str, file: str) -> dict[str, Any]:
    text = re.sub(r"\r\n?", "\n", text).replace("\xa0", " ").replace("\u200b", "").rstrip("\x1a")
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        curly = " Replace its curly quotes with straight quotes." if re.search("[“”‘’]", text) else ""
        raise BadStandard(
            f'{file} is not valid TOML: {error}.{curly} A setting looks like this: extends = "nena"'
        ) from None


_FILES = {
    path.stem.lower(): _parsed(path.read_text("utf-8"), path.name)
    for path in sorted(Path(__file__).parent.glob("[!.]*.toml"))
}
NAMES = tuple(sorted(_FILES.keys() - {COMMON}, key=lambda name: (_FILES[name].get("order", math.inf), name)))
_SPELLINGS = {other: name for name in NAMES for other in _FILES[name].get("other_names", ())}


@cache
def load_standard(name: str) -> Standard:
    """Load a built-in standard, one of NAMES. The name is never treated as a path."""
    name = _known(name, NAMES, f'"{name}" is not a standard.')
    return to_standard(name, TomlValue(_shipped(name), f"{name}.toml"))


def read_standard(path: Path) -> Standard:
    """Read a standard from a user's own file."""
    data = read_bytes(path, _MOST_BYTES + 1)
    if len(data) > _MOST_BYTES:
        raise BadStandard(f"{path.name} is too large to be a standard. Use a standard's TOML file.")
    data, guessed = to_utf8(data, path.name)
    if guessed:
        raise BadStandard(
            f"{path.name} is not UTF-8, so accented letters could be misread. Save it as UTF-8."
        )
    own = _parsed(unicodedata.normalize("NFC", data.decode("utf-8")), path.name)
    own["title"] = own.get("title") or path.stem
    return to_standard(path.stem, TomlValue(_extended(own, path.name), path.name))


def choose_standard(given: str) -> Standard:
    """Load a standard from its name or its path, as typed on the command line."""
    word, path = given.strip().lower(), Path(given)
    is_name = _SPELLINGS.get(word, word) in NAMES
    if not is_name and (path.is_file() or path.suffix.lower() == ".toml" or len(path.parts) > 1):
        return read_standard(path)
    return load_standard(given)


def _known(name: str, names: tuple[str, ...], complaint: str) -> str:
    word = name.strip().lower()
    if (word := _SPELLINGS.get(word, word)) not in names:
        raise BadStandard(f"{complaint} {nearest(name, names)}")
    return word


def _shipped(name: str) -> dict[str, Any]:
    return _extended(_FILES[name], f"{name}.toml")


def _extended(own: dict[str, Any], file: str) -> dict[str, Any]:
    own = {name: value for name, value in own.items() if name not in ("order", "other_names")}
    if "extends" not in own:
        return own
    parent = str(own.pop("extends"))
    base = _shipped(_known(parent, (*NAMES, COMMON), f'{file}, extends: "{parent}" is not a standard.'))
    merged = _merged(base, own)
    # A check that this file names must run, even if the extended file limits the checks with `only_checks`.
    if "only_checks" in base and "only_checks" not in own and isinstance(own.get("checks"), dict):
        merged["only_checks"] = [*base["only_checks"], *own["checks"]]
    return merged


def _merged(base: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """Tables merge, at any depth, except that severities, codes and a domain's values are replaced whole."""
    merged = dict(base)
    for name, value in own.items():
        both = isinstance(value, dict) and isinstance(base.get(name), dict)
        merged[name] = (
            _merged(base[name], value) if both and name not in ("severity", "code", "values") else value
        )
    return merged
