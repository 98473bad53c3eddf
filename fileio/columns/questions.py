"""Turn missing and ambiguous columns into one error message for the user."""

from fileio.columns.mapping_file import Section
from fileio.columns.recognize import Recognition, has_required, plain_columns
from fileio.columns.subscriber_headers import SUBSCRIBER
from fileio.columns.synonyms import is_standard, key
from fileio.errors import UnknownColumns, WrongDataset
from fileio.raw_table import RawTable

TITLES = {
    "msag": "an MSAG",
    "centerlines": "road centerlines",
    "ali": "an ALI",
    "points": "address points",
    "road_aliases": "road name aliases",
    "zones": "ESN polygons",
}


def is_ali(headers: tuple[str, ...]) -> bool:
    fields = plain_columns("ali", headers)
    has_names = any(SUBSCRIBER.fullmatch(key(header)) for header in headers)
    return ("tn" in fields or "npa" in fields) + ("class_of_service" in fields) + has_names >= 2


def _other_dataset(raw: RawTable, found: Recognition, section: Section) -> str | None:
    """The dataset that the file really is, if that is clearly not the one it was supplied as."""
    headers = raw.headers
    is_gis = is_standard(headers) or "fid" in raw.cells.column_names
    has_tn = "tn" in plain_columns("ali", headers) or is_ali(headers)
    # An ALI and address points require the same fields, so only their other columns tell them apart.
    if (
        raw.dataset == "points"
        and has_tn
        and not (is_gis or {"x", "wkt"} & set(found.columns) or section.columns)
    ):
        return "ali"
    fitting = [dataset for dataset in ("centerlines", "msag", "points") if has_required(dataset, headers)]
    if raw.dataset == "ali" and is_gis and fitting and not (has_tn or section.columns):
        return fitting[0]
    if not found.missing or not fitting or has_required(raw.dataset, headers):
        return None
    if fitting[0] != "points":
        return fitting[0]
    return "ali" if has_tn or not (is_gis or raw.dataset == "centerlines") else "points"


def ask_open_questions(raw: RawTable, found: Recognition, section: Section) -> None:
    """Raise an InputError unless a table can be made. The message quotes headers, but never a value."""
    lines = [f"{field} = COLUMN" for field in found.missing]
    other = _other_dataset(raw, found, section)
    if other and other != raw.dataset:
        problem = f"{raw.place} looks like {TITLES[other]}, not {TITLES[raw.dataset]}."
        if not lines:
            raise WrongDataset(problem, other)
        unless = f"If the file really is {TITLES[raw.dataset]},"
        raise WrongDataset(
            problem,
            other,
            f"{unless} name its columns in a mapping file:\n\n[{raw.dataset}]\n" + "\n".join(lines),
            f"{unless} choose its columns.",
        )
    if not found.missing and not found.questions:
        return
    problems = []
    if found.missing:
        problems.append(f"no column was found for {', '.join(found.missing)}")
        lines.insert(
            0,
            f"# Replace COLUMN with a header or a column number. Unused: {', '.join(found.unused) or 'none'}",
        )
    for question in found.questions:
        problems.append(f'the column "{question.header}" may be {" or ".join(question.fields)}')
        written = f'"{question.header}"' if set(question.header) & set(",;#") else question.header
        lines.append(f"# Keep one of these {len(question.fields) + 1} lines:")
        lines += [f"{field} = {written}" for field in (*question.fields, "ignore")]
    raise UnknownColumns(
        f"{raw.place}: {'; '.join(problems)}.",
        f"Put these lines in a text file, and pass it with --mapping:\n\n[{raw.dataset}]\n"
        + "\n".join(lines),
        "Choose the correct field for each column.",
    )
