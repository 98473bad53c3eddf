"""The user's options for comparing two files."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from fileio.columns.mapping_file import Mapping, Section, find_column, nearest, split_list
from fileio.columns.synonyms import key
from fileio.errors import InputError
from fileio.text import one_line
from gistools.diff.shapes import TOLERANCE
from matching.core.messages import Notice


@dataclass(frozen=True)
class Options:
    mapping: Mapping = field(default_factory=Mapping)
    old_mapping: Mapping | None = None  # if the old version needs a different mapping
    tolerance: float = TOLERANCE
    ignore: Sequence[str] = ()  # fields

    @property
    def mappings(self) -> tuple[Mapping, Mapping]:
        return self.old_mapping or self.mapping, self.mapping

    def sections(self, dataset: str, old: Sequence[str], new: Sequence[str]) -> list[Section]:
        """Each version's mapping section. A shared mapping's entry applies to the file with its column."""
        if self.old_mapping:
            return [mapping.section(dataset) for mapping in self.mappings]
        section = self.mapping.section(dataset)
        return [_without_others(section, old, new), _without_others(section, new, old)]

    def ignored(self, names: Iterable[str]) -> set[str]:
        unwanted = set(map(key, self.ignore))
        return {name for name in names if key(name) in unwanted}

    def about_ignored(self, names: Collection[str]) -> list[Notice]:
        """A notice that lists the ignored fields. An ignored field that is not in `names` is an error."""
        for name in self.ignore:
            if key(name) not in map(key, names):
                raise InputError(f'--ignore: neither version has a field "{name}". {nearest(name, names)}')
        message = f"As you asked, changes in {', '.join(self.ignore)} were ignored."
        return [Notice("fields_ignored", message)] * bool(self.ignore)


def _without_others(section: Section, own: Sequence[str], others: Sequence[str]) -> Section:
    def stays(wanted: str) -> bool:
        return bool(find_column(wanted, own) or not find_column(wanted, others))

    columns = {name: wanted for name, wanted in section.columns.items() if stays(wanted)}
    return replace(section, columns=columns, keep=tuple(filter(stays, split_list(section.keep, own))))


def titles(old: Path, new: Path) -> tuple[str, str]:
    """The files' names, with enough of their folders to tell them apart."""
    one, other = old.absolute().parts, new.absolute().parts
    count = next((count for count in range(1, len(one)) if one[-count:] != other[-count:]), 1)
    return one_line(str(Path(*one[-count:]))), one_line(str(Path(*other[-count:])))
