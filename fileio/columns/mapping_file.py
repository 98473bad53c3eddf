"""The mapping file, in which the user says which layers and columns to read."""

import codecs
import difflib
import re
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from fileio import limits
from fileio.columns.synonyms import READABLE, key
from fileio.encodings import read_bytes, to_utf8
from fileio.errors import BadMapping
from fileio.text import one_line

_OPTIONS = ("ignore", "layer", "sheet", "header_row", "encoding", "crs")
TOWN_CHOICES = ("community", "ignore")
_OWN_OPTIONS = {"ali": ("keep", "town"), "points": ("town",)}
_QUOTES = "\"'“”‘’"
_PAIR = re.compile(r"([^=:]+)[=:](.*)")
_COMMENT = re.compile(r"\s+(;|#\s+\S).*")


@dataclass(frozen=True)
class Section:
    """The user's choices for one dataset. A column is named by its header, or by its position from 1."""

    columns: dict[str, str] = field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    keep: tuple[str, ...] = ()
    layer: str = ""
    sheet: str = ""
    header_row: int | None = None  # 0 means that the file has no header
    encoding: str = ""
    crs: str = ""
    town: str = ""  # what to do with a town at the end of a whole address


@dataclass(frozen=True)
class Mapping:
    sections: dict[str, Section] = field(default_factory=dict)
    # Under [ROLE.fields], the column for each of a standard's fields. Only `convert` uses these.
    fields: dict[str, dict[str, str]] = field(default_factory=dict)

    def section(self, dataset: str) -> Section:
        return self.sections.get(dataset, Section())

    def as_dict(self) -> dict[str, dict[str, Any]]:
        """Each section as the file has it: fields and options side by side."""
        plain = {}
        for dataset, section in self.sections.items():
            options = asdict(section)
            plain[dataset] = options.pop("columns") | {
                name: list(value) if isinstance(value, tuple) else value
                for name, value in options.items()
                if value or value == 0
            }
        return plain

    @classmethod
    def from_dict(cls, plain: dict[str, dict[str, Any]]) -> "Mapping":
        limits.MAPPING_BYTES.check(len(str(plain)), "The mapping")
        sections: dict[str, dict[str, Any]] = {}
        for name, lines in plain.items():
            dataset = _dataset(name, "The mapping")
            options = sections.setdefault(dataset, {})
            for option, value in lines.items():
                _set(options, dataset, option, value, "The mapping")
        return cls({dataset: Section(**options) for dataset, options in sections.items()})


def read_mapping(path: Path | None) -> Mapping:
    if path is None:
        return Mapping()
    data = read_bytes(path, limits.MAPPING_BYTES.most + 1)
    limits.MAPPING_BYTES.check(len(data), path.name)
    data, _ = to_utf8(data, path.name)
    sections: dict[str, dict[str, Any]] = {}
    fields: dict[str, dict[str, str]] = {}
    dataset = role = ""
    for number, text in enumerate(data.decode("utf-8").splitlines(), 1):
        line, place = " ".join(text.replace("\u200b", "").split()), f"{path.name}, line {number}"
        if not line or line.startswith(("#", ";", "//")):
            continue
        if heading := re.fullmatch(r"\[(.*?)\]\s*([#;].*)?", line):
            role = _role(heading[1])
            dataset = "" if role else _dataset(heading[1], place)
        elif role and (pair := _PAIR.fullmatch(line)):
            _set_field(fields.setdefault(role, {}), pair[1].strip(), _uncommented(pair[2].strip()), place)
        elif dataset and (pair := _PAIR.fullmatch(line)):
            _set(sections.setdefault(dataset, {}), dataset, pair[1], _uncommented(pair[2].strip()), place)
        else:
            raise BadMapping(
                f"{place}: this line is not valid in a mapping file. Start with a section such as [ali], and "
                "follow it with lines such as: street = STREET NAME"
            )
    return Mapping({dataset: Section(**options) for dataset, options in sections.items()}, fields)


def _role(heading: str) -> str:
    found = re.fullmatch(r"([\w-]+) ?\. ?fields", heading.strip().lower())
    return found[1].replace("-", "_") if found else ""


def _set_field(fields: dict[str, str], name: str, value: str, place: str) -> None:
    if not (column := _unquoted(value)):
        raise BadMapping(f"{place}: {name} has no value. Write a value after the = sign, or delete the line.")
    if fields.setdefault(name.lower(), column) != column:
        raise BadMapping(f"{place}: {name} appears twice in this section. Delete one of the lines.")


def _uncommented(value: str) -> str:
    # A # inside quotes, or at the end as in "House #", belongs to the header.
    quoted = re.match(rf"[{_QUOTES}].*[{_QUOTES}](?=\s*$|\s+[#;])", value)
    return quoted[0] if quoted else _COMMENT.sub("", value)


def nearest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choices closest to a word, or all the choices if none is close."""
    by_key = {key(choice): choice for choice in choices}
    close = difflib.get_close_matches(key(word)[:100], by_key, n=3)
    if close:
        return f"Did you mean {' or '.join(by_key[found] for found in close)}?"
    return f"Choose from: {', '.join(by_key.values())}."


def choose_lines(dataset: str, lines: str) -> str:
    """The fix that offers alternative lines for a mapping file."""
    return f"Put one of these lines in a mapping file, and pass it with --mapping:\n\n[{dataset}]\n{lines}"


def _chosen(word: str, choices: Sequence[str], what: str, place: str) -> str:
    for choice in choices:
        if key(choice) == key(word):
            return choice
    raise BadMapping(f'{place}: "{word.strip()}" is not {what}. {nearest(word, choices)}')


def _dataset(name: str, place: str) -> str:
    return _chosen(name, list(READABLE), "a section", place)


def _unquoted(value: object) -> str:
    text = one_line(" ".join(str(value).replace("\0", "").split()))
    return text[1:-1].strip() if len(text) > 1 and text[0] in _QUOTES and text[-1] in _QUOTES else text


def _set(options: dict[str, Any], dataset: str, word: str, value: Any, place: str) -> None:
    choices = (*READABLE[dataset], *_OPTIONS, *_OWN_OPTIONS.get(dataset, ()))
    name = _chosen(word, choices, f"a field or option of [{dataset}]", place)
    if name in ("ignore", "keep"):
        items = value if isinstance(value, list) else re.findall(r'\s*("[^"]*"|“[^”]*”|[^,]+)', str(value))
        options[name] = (*options.get(name, ()), *filter(None, map(_unquoted, items)))
        return
    text = _unquoted(value)
    if not text:
        raise BadMapping(f"{place}: {name} has no value. Write a value after the = sign, or delete the line.")
    target = options.setdefault("columns", {}) if name in READABLE[dataset] else options
    checked = _checked(name, text, place)
    if target.setdefault(name, checked) != checked:
        raise BadMapping(f"{place}: {name} appears twice in [{dataset}]. Delete one of the lines.")


def _checked(name: str, text: str, place: str) -> str | int:
    if name == "header_row":
        if not re.fullmatch(r"[0-9]{1,6}|none", text.lower()):
            raise BadMapping(f"{place}: the header row must be a row number, or 0 if the file has no header.")
        return int(text) if text.isdigit() else 0
    if name == "town":
        return _chosen(text, TOWN_CHOICES, "a choice for town", place)
    if name == "encoding":
        text = "cp1252" if text.lower() == "ansi" else text
        try:
            "a".encode(codec := codecs.lookup(text).name)
            if codec in ("punycode", "idna"):  # for host names, and slow on anything longer
                raise LookupError
        except (LookupError, ValueError):
            raise BadMapping(
                f'{place}: "{text}" is not a known encoding. Try utf-8, cp1252 or cp850.'
            ) from None
    return text


def find_column(wanted: str, headers: Sequence[str]) -> str | None:
    """The header that the user means: an exact match, a position, or a match apart from case and spacing."""
    if wanted in headers:
        return wanted
    if position := re.fullmatch(r"(?:.*\bcolumn )?([0-9]{1,5})\)?", wanted, re.IGNORECASE):
        return headers[int(position[1]) - 1] if 0 < int(position[1]) <= len(headers) else None
    alike = [header for header in headers if header.lower() == wanted.lower()]
    alike = alike or [header for header in headers if key(header) == key(wanted) != ""]
    return alike[0] if len(alike) == 1 else None


def split_list(listed: Sequence[str], headers: Sequence[str]) -> list[str]:
    """A list's entries. Several headers that were written inside one pair of quotes are split apart."""
    return [
        part.strip()
        for entry in listed
        for part in ([entry] if find_column(entry, headers) else entry.split(","))
    ]


def named_columns(section: Section, headers: Sequence[str]) -> set[str]:
    """The headers that the user wants read."""
    found = (
        find_column(wanted, headers)
        for wanted in (*section.columns.values(), *split_list(section.keep, headers))
    )
    return {header for header in found if header}
