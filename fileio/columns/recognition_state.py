"""The choices made so far while the columns of one table are recognized."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from fileio.columns.mapping_file import Section, find_column, nearest, split_list
from fileio.columns.synonyms import GIS_DATASETS, NG911_PART, READABLE, is_standard
from fileio.errors import BadMapping
from matching.core.messages import Notice

Sample = dict[str, list[str]]


@dataclass(frozen=True)
class Question:
    """A column that the user must assign to one of these fields, or ignore."""

    header: str
    fields: tuple[str, ...]


class ColumnChoices:
    """The columns assigned so far, starting with those `given` by the user. `open` lists the rest."""

    def __init__(self, dataset: str, headers: Sequence[str], sample: Sample, section: Section, place: str):
        def find(wanted: str) -> str:
            if header := find_column(wanted, headers):
                return header
            choices = nearest(wanted, headers)
            raise BadMapping(
                f'{place} has no column "{wanted}".',
                f"The mapping names that column under [{dataset}]. {choices}",
                choices,
            )

        self.dataset, self.headers, self.sample = dataset, list(headers), sample
        self.given = {field: find(wanted) for field, wanted in section.columns.items()}
        # A column to ignore need not be there: next month's file may lack it.
        ignored = [find_column(wanted, headers) for wanted in split_list(section.ignore, headers)]
        placed = {*self.given.values(), *ignored}
        self.ignored = set(ignored)
        self.open = [header for header in headers if header in sample and header not in placed]
        kept = map(find, split_list(section.keep, headers))
        self.columns = self.given | {f"extra:{header}": header for header in kept}
        self.questions: list[Question] = []
        self.notices: list[Notice] = []
        self.is_gis = dataset in GIS_DATASETS
        self.is_standard = self.is_gis and is_standard(headers)

    def named(self, field: str) -> str:
        """The key to store a field under. On a GIS layer, name parts use NG9-1-1 keys until reconciled."""
        return NG911_PART.get(field, field) if self.is_gis else field

    def is_spoken_for(self, field: str) -> bool:
        return field in self.columns or any(field in question.fields for question in self.questions)

    def free(self, fields: Iterable[str]) -> list[str]:
        """The listed fields that belong to this dataset and have no column yet."""
        return [
            field
            for field in fields
            if field in READABLE[self.dataset] and not {field, self.named(field)} & set(self.columns)
        ]

    def values(self, field: str) -> list[str]:
        return self.sample.get(self.columns.get(field, ""), [])

    def take(self, field: str, header: str) -> None:
        self.columns[field] = header
        self.open.remove(header)

    def ask(self, header: str, fields: Iterable[str]) -> None:
        self.questions.append(Question(header, tuple(dict.fromkeys(fields))))
        if header in self.open:
            self.open.remove(header)

    def drop(self, *fields: str) -> None:
        """Unassign these fields, unless the user assigned them."""
        for field in set(fields) - set(self.given):
            self.columns.pop(field, None)
