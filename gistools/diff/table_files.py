"""The differences between two MSAGs or two ALIs."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from fileio.columns.mapping_file import find_column, split_list
from fileio.columns.synonyms import key
from fileio.errors import InputError, WrongDataset
from fileio.readers import Mapping, RawTable, Section, Source, open_table, recognize_table, to_table
from fileio.readers.subscriber_names import stray_names
from gistools.diff.options import Options, titles
from gistools.diff.results import Differences
from gistools.diff.tables import EXTRA, FIELDS, compare_tables
from gistools.diff.values import Stored, comparable
from matching.core.columns import texts
from matching.core.messages import Notice

_ROW_NUMBER = re.compile(r"|num|id|o(bject)?id|fid|(row|rec(ord)?|line|seq(uence)?)(num|id)?|column\d+")


def diff_tables(
    kind: str,
    old: pd.DataFrame,
    new: pd.DataFrame,
    names: Sequence[str] = ("old", "new"),
    ignore: Collection[str] = (),
) -> Differences:
    """`kind` is msag or ali, the tables are canonical, and `names` says what to call each."""
    for name in old.columns.intersection(new.columns):
        if name.startswith(EXTRA):
            before, after = comparable(Stored(texts(old, name)), Stored(texts(new, name)))
            old, new = old.assign(**{name: before}), new.assign(**{name: after})
    return Differences(kind, names[0], names[1], [compare_tables(kind, old, new, ignore)])


def diff_table_files(
    kind: str, old: Path, new: Path, options: Options, progress: Callable[[str], None]
) -> Differences:
    names, raws = titles(old, new), []
    for name, path, mapping in zip(names, (old, new), options.mappings, strict=True):
        progress(f"Reading {name}")
        raws.append(replace(open_table(path, kind, mapping), file=name))
    tables, sources = zip(
        *_canonical(raws, options.sections(kind, *(raw.headers for raw in raws))), strict=True
    )
    progress("Comparing")
    # A field goes by its own name, and by the header of a column that is all of it.
    fields = {name: name for name in FIELDS[kind]}
    for source in sources:
        for name, header in source.columns.items():
            if name in FIELDS[kind] or name.startswith(EXTRA):
                fields.setdefault(header, name.removeprefix(EXTRA))
    notices = options.about_ignored([*fields, *(header for each in sources for header in each.unused)])
    found = diff_tables(kind, tables[0], tables[1], names, {fields[name] for name in options.ignored(fields)})
    return replace(found, notices=[*notices, *_notices(kind, sources)])


def _canonical(raws: Sequence[RawTable], sections: Sequence[Section]) -> list[tuple[pd.DataFrame, Source]]:
    mappings = [Mapping({raw.dataset: section}) for raw, section in zip(raws, sections, strict=True)]
    found = list(map(recognize_table, raws, mappings))
    # An MSAG's other columns are compared where both files have them. An ALI's might hold names.
    if raws[0].dataset == "msag":
        spare = [_spare(raw, each.unused, own) for raw, each, own in zip(raws, found, mappings, strict=True)]
        shared = {word: EXTRA + header for word, header in spare[1].items() if word in spare[0]}
        found = [
            replace(
                each,
                columns=each.columns | {name: own[word] for word, name in shared.items()},
                unused=tuple(header for header in each.unused if key(header) not in shared),
            )
            for each, own in zip(found, spare, strict=True)
        ]
    try:
        return list(map(to_table, raws, found, mappings))
    except WrongDataset as error:  # its fix names an option of `check`
        raise InputError(error.message.problem, error.otherwise) from None


def _spare(raw: RawTable, unused: Sequence[str], mapping: Mapping) -> dict[str, str]:
    ignored = split_list(mapping.section(raw.dataset).ignore, raw.headers)
    unwanted = {*(find_column(wanted, raw.headers) for wanted in ignored), *stray_names(raw, mapping)}
    return {
        key(header): header
        for header in unused
        if header in raw.readable and header not in unwanted and not _ROW_NUMBER.fullmatch(key(header))
    }


def _notices(kind: str, sources: Sequence[Source]) -> list[Notice]:
    notices = [notice.about(source.file) for source in sources for notice in source.notices]
    if unused := list(dict.fromkeys(header for source in sources for header in source.unused)):
        cure = " To compare a column that holds no names, `keep` it in a mapping file." * (kind == "ali")
        notices.append(Notice("columns_not_compared", f"Not compared: {', '.join(unused)}.{cure}"))
    if any(source.dropped for source in sources):
        notices.append(
            Notice(
                "names_not_compared", "Subscribers' names are never read, so a change of name is not listed."
            )
        )
    return notices
