"""The forms that choose files and correct how they are read."""

from dataclasses import dataclass, replace
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile

from fileio.columns.mapping_file import TOWN_CHOICES, find_column
from fileio.columns.subscriber_names import is_name_header
from fileio.columns.synonyms import GIS_LAYERS
from fileio.errors import BadMapping, OutOfDate
from fileio.readers import READABLE, Mapping, Section
from fileio.reports.wording import dataset_title
from sync.forms.field_labels import field_label
from sync.imports import staging
from sync.imports.saved_mappings import DATASETS, SLOTS, slot_of
from sync.models import Upload

UNANSWERED, IGNORE, KEEP = "?", "ignore", "keep"

SLOT_WORDS = {
    "msag": ("MSAG", "Use an Excel, CSV, dbf or NENA 2.1 file."),
    "ali": (
        "ALI",
        "Use an ALI extract or a TN list. Subscribers' names are dropped right away, and the file is not "
        "kept.",
    ),
    "gis": ("GIS", "Use a zipped geodatabase, a GeoPackage, GeoJSON, or shapefiles with all their parts."),
    "centerlines": ("Centerlines", "These are used instead of the centerlines in the GIS file."),
    "points": (
        "Address points",
        "These are used instead of the address points in the GIS file. A table also works.",
    ),
}
OPTION_WORDS = {
    "layer": ("Layer", ""),
    "sheet": ("Sheet", ""),
    "header_row": ("Header row", "0 if none"),
    "encoding": ("Encoding", "such as cp850"),
    "crs": ("Coordinate system", "such as EPSG:2267"),
    "town": ("Town after the address", ""),
}


class ManyFilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.Field):
    """A list of files. Empty files are accepted here, because the readers explain them better."""

    def to_python(self, value: Any) -> list[UploadedFile[bytes]]:
        return list(filter(None, value if isinstance(value, list) else [value]))


class FilesForm(forms.Form):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for slot, (label, help_text) in SLOT_WORDS.items():
            widget = ManyFilesInput if slot in SLOTS["gis"] else forms.FileInput
            self.fields[slot] = FilesField(label=label, help_text=help_text, widget=widget, required=False)


@dataclass
class ColumnPreview:
    header: str
    choice: forms.BoundField | None  # None for subscribers' names
    note: str

    @property
    def state(self) -> str:
        return (
            {UNANSWERED: "asked", IGNORE: "unused"}.get(self.choice.initial, "")
            if self.choice is not None
            else ""
        )


class TableForm(forms.Form):
    """One dataset of an upload. Only what the user changes goes into the mapping."""

    def __init__(self, data: Any, upload: Upload, group: str, dataset: str) -> None:
        super().__init__(data, prefix=dataset)
        stage = upload.stages[group]
        self.dataset, self.title = dataset, dataset_title(dataset)
        self.section = Mapping.from_dict(upload.mapping).section(dataset)
        self.table: dict[str, Any] = stage["tables"].get(dataset, {})
        self.headers: list[str] = self.table["raw"]["headers"] if self.table else []
        self.file = stage["files"][slot_of(dataset, stage["files"])]
        self._add_options()
        self.columns = [self._add_column(place, header) for place, header in enumerate(self.headers, 1)]
        if dataset in GIS_LAYERS:  # a layer has dozens of fields that are not read
            self.columns.sort(key=lambda column: column.choice is None or column.state == "unused")

    def _add_options(self) -> None:
        layers, sheets = self.file["layers"], self.file["sheets"]
        choices = {"layer": [*layers, "none"], "sheet": [*sheets, ", ".join(sheets)], "town": [*TOWN_CHOICES]}
        offered = {
            "layer": bool(layers),
            "sheet": len(sheets) > 1,
            "header_row": not layers,
            "encoding": not sheets,
            "crs": self.dataset in ("centerlines", "points", "zones"),
            "town": "address" in self.table.get("columns", {}),
        }
        for name, (label, hint) in OPTION_WORDS.items():
            now = getattr(self.section, name)
            if not offered[name] and now in ("", None):
                continue
            widget: forms.Widget = forms.TextInput({"placeholder": f"Automatic; {hint}"})
            if name in choices:
                listed = dict.fromkeys(filter(None, [*choices[name], now]))
                widget = forms.Select(choices=[("", "Automatic"), *((each, each) for each in listed)])
            initial = "" if now is None else str(now)
            self.fields[name] = forms.CharField(label=label, initial=initial, widget=widget, required=False)

    def _add_column(self, place: int, header: str) -> ColumnPreview:
        is_dropped = header in self.table["raw"]["dropped"]
        if is_dropped and is_name_header("ali", header):
            return ColumnPreview(header, None, "Dropped: subscribers' names")
        fields = [field for field, its in self.table["columns"].items() if its == header]
        asked = [f for each in self.table["questions"] if each["header"] == header for f in each["fields"]]
        now = UNANSWERED if asked else next(iter(fields), IGNORE)
        choices: list[Any] = [
            (UNANSWERED, "Choose…"),
            ("Likely", [(each, field_label(each)) for each in asked]),
        ]
        choices = [*(choices if asked else []), (IGNORE, "Not used")]
        choices += [(KEEP, "Keep, but do not compare")] * (self.dataset == "ali")
        choices.append(
            (
                "Fields",
                [(each, field_label(each)) for each in sorted(READABLE[self.dataset], key=field_label)],
            )
        )
        self.fields[f"column{place}"] = forms.ChoiceField(
            choices=choices,
            initial=KEEP if now.startswith("extra:") else now,
            required=False,
            widget=forms.Select({"aria-label": f"{self.title}: {header}", "class": "form-select-sm"}),
        )
        note = (
            "Dropped: may contain names"
            if is_dropped
            else f"Also read as {', '.join(map(field_label, fields[1:]))}"
            if fields[1:]
            else ""
        )
        return ColumnPreview(
            header,
            self[f"column{place}"],
            f"Could be {' or '.join(map(field_label, asked))}" if asked else note,
        )

    def options(self) -> list[forms.BoundField]:
        return [self[name] for name in OPTION_WORDS if name in self.fields]

    def rows(self) -> list[list[str]]:
        return [
            [row.get(column.header, "") for column in self.columns] for row in staging.first_rows(self.table)
        ]

    def corrected(self) -> Section:
        """The dataset's section of the mapping, with the user's changes."""
        changed = {
            name: self.cleaned_data[name] for name in self.changed_data if self.add_prefix(name) in self.data
        }
        chosen = {
            header: choice
            for place, header in enumerate(self.headers, 1)
            if (choice := changed.get(f"column{place}"))
        }
        fields = [choice for choice in chosen.values() if choice not in (IGNORE, KEEP)]
        if twice := sorted({field for field in fields if fields.count(field) > 1}):
            raise BadMapping(
                f"{self.title}: two columns were chosen as {field_label(twice[0])}. Choose it for only one "
                "column."
            )

        def stays(wanted: str) -> bool:
            return find_column(wanted, self.headers) not in chosen

        def listed(before: tuple[str, ...], choice: str) -> tuple[str, ...]:
            return (*filter(stays, before), *(header for header in chosen if chosen[header] == choice))

        section = replace(
            self.section,
            columns={field: wanted for field, wanted in self.section.columns.items() if stays(wanted)}
            | {choice: header for header, choice in chosen.items() if choice in fields},
            ignore=listed(self.section.ignore, IGNORE),
            keep=listed(self.section.keep, KEEP),
        )
        entries = Mapping({self.dataset: section}).as_dict()[self.dataset]
        entries |= {name: value for name, value in changed.items() if name in OPTION_WORDS}
        filled = {name: value for name, value in entries.items() if value != ""}
        return Mapping.from_dict({self.dataset: filled}).section(self.dataset)


def table_forms(data: Any, upload: Upload) -> list[TableForm]:
    """A form for each table that was read, and for each that could be read by choosing a layer or sheet."""
    made = []
    for group, datasets in DATASETS.items():
        stage = upload.stages.get(group, {"files": {}})
        for dataset in datasets:
            file = stage["files"].get(slot_of(dataset, stage["files"]))
            if file and (dataset in (*stage["tables"], *stage["files"]) or len(file["layers"]) > 1):
                made.append(TableForm(data, upload, group, dataset))
    return made


def corrections(tables: list[TableForm]) -> Mapping:
    if not all(table.is_valid() for table in tables):
        raise OutOfDate("This upload was changed in another window. Open it again, and check your choices.")
    sections = {table.dataset: (table.section, table.corrected()) for table in tables}
    return Mapping({dataset: after for dataset, (before, after) in sections.items() if after != before})
