"""Writes the reference pages that come from the code: python -m docs.generate [FOLDER]"""

import argparse
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

import django

from fileio import limits
from fileio.columns.synonyms import CONTEXTUAL, READABLE, dataset_synonyms
from gistools.database.standard import Standard
from gistools.enhance.steps import STEPS
from gistools.standards import NAMES, load_standard
from gistools.validate.checks import CHECKS, TOLERANCES
from matching.core.comparisons import COMPARISONS, OUTCOME_LABELS, OUTCOMES
from msagsync.cli import COMMANDS

REFERENCE = Path(__file__).parent / "reference"
NOTICE = "*This page is generated from the code by `python -m docs.generate`. Do not edit it.*"
JURISDICTION_PATH = "jurisdictions/{slug}/"
MOST_HEADERS = 6


def table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (headers, ["---"] * len(headers), *rows)
    return "\n".join(
        "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in line) + " |"
        for line in lines
    )


def code(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def prose(text: str) -> str:
    """Help text as Markdown: it starts with a capital, and its flags are code."""
    text = re.sub(r"(?<![`\w-])--[a-z][a-z-]*", r"`\g<0>`", text)
    return text if re.match(r"\w+(,|\d)", text) else text[:1].upper() + text[1:]


def option_row(action: argparse.Action) -> tuple[str, str]:
    choices = "|".join(map(str, action.choices or ()))
    value = "" if action.nargs == 0 else str(action.metavar or choices or action.dest.upper())
    usage = " ".join([*action.option_strings, value]).strip()
    required = " (required)" if action.required and action.option_strings else ""
    return f"`{usage}`{required}", prose((action.help or "") % vars(action))


def commands() -> Iterator[str]:
    yield "# Commands"
    yield (
        "`msagsync COMMAND --help` prints the same text. Every command exits with status 2 for input that it "
        "cannot use, 3 for a bug in msagsync, and 130 after Ctrl+C."
    )
    for name, summary in COMMANDS.items():
        parser = argparse.ArgumentParser(add_help=False)
        import_module(f"msagsync.commands.{name}").add_arguments(parser)
        yield f"## {name}"
        yield summary
        if actions := sorted(parser._actions, key=lambda action: bool(action.option_strings)):
            yield table(("Argument", "Meaning"), map(option_row, actions))
        if name == "enhance":
            yield table(("Step", "What it does"), ((f"`{n}`", prose(s.does)) for n, s in STEPS.items()))
        # The only indented paragraph is the list of steps, which is the table above.
        yield from (prose(part) for part in (parser.epilog or "").split("\n\n") if part and "\n " not in part)


def severity(standard: Standard, check: str) -> str:
    rule = standard.rules.get(check)
    if rule is None:
        return ""
    usual = rule.severity(None)
    others = [key for key, given in rule.severities.items() if given != usual]
    words = usual + (f"; {rule.severities[others[0]]} for {', '.join(others)}" if others else "")
    return words + (f" ({', '.join(rule.codes.values())})" if rule.codes else "")


def layer_name(standard: Standard, role: str) -> str:
    layer = standard.layers.get(role)
    return "" if layer is None else f"**{layer.name}**" if layer.required else layer.name


def checks() -> Iterator[str]:
    standards = [load_standard(name) for name in NAMES]
    columns = [f"`{name}`" for name in NAMES]
    yield "# GIS checks"
    yield table(
        ("Check", "Title", "What it finds", "What to do"),
        ((f"`{name}`", check.title, check.meaning, check.fix) for name, check in CHECKS.items()),
    )
    yield "## Severities"
    yield "A blank means that the standard does not run the check. A state's own codes are in parentheses."
    yield table(
        ("Check", *columns),
        ((f"`{check}`", *(severity(standard, check) for standard in standards)) for check in CHECKS),
    )
    yield "## Tolerances"
    yield "Change one with `--tolerance NAME=NUMBER`, or in [your own standard](standards.md)."
    yield table(
        ("Name", "Default", "Meaning"),
        ((f"`{name}`", f"{each.default:g} {each.unit}", each.meaning) for name, each in TOLERANCES.items()),
    )
    yield "## Standards"
    yield table(
        ("Name", "Standard", "Required comparisons"),
        ((f"`{each.name}`", each.title, code(each.gating)) for each in standards),
    )
    yield "## Layer roles"
    yield "`--layer ROLE=NAME` takes these roles. Each standard's required layers are in bold."
    roles = dict.fromkeys(role for standard in standards for role in standard.layers)
    yield table(
        ("Role", *columns),
        ((f"`{role}`", *(layer_name(standard, role) for standard in standards)) for role in roles),
    )


def headers_of(dataset: str, field: str) -> str:
    plain = [header for header, name, _ in dataset_synonyms(dataset) if name == field]
    headers = plain or [header for header, fields in CONTEXTUAL.items() if field in fields]
    return ", ".join(headers[:MOST_HEADERS]) + (", …" if len(headers) > MOST_HEADERS else "")


def fields() -> Iterator[str]:
    yield "# Fields and column names"
    yield (
        "These are the fields in each section of [the mapping file](files.md#the-mapping-file), with some of "
        "the headers that are recognized without one. Case, spaces and punctuation do not matter, and "
        '"number", "nbr", "no" and "#" all count as "num".'
    )
    sections: dict[tuple[str, str], list[str]] = {}
    for dataset, names in READABLE.items():
        for field in names:
            sections.setdefault((field, headers_of(dataset, field)), []).append(dataset)
    yield table(
        ("Field", "Sections", "Recognized headers"),
        ((f"`{field}`", ", ".join(found), headers) for (field, headers), found in sorted(sections.items())),
    )


def input_limits() -> Iterator[str]:
    yield "# Input limits"
    yield "These limits are fixed, and are the same for commands, pages and the API."
    yield table(
        ("At most", "Of"),
        ((f"{each.most:,}", each.what) for each in vars(limits).values() if isinstance(each, limits.Limit)),
    )
    yield (
        f"The limit for each byte of a zip applies above {limits.SMALL_UNPACKED // limits.MB} MB unpacked, "
        f"and the limit for each byte of a text file above {limits.FEW_CELLS:,} cells. A value that is too "
        "long to compare makes only its own row `invalid`."
    )
    yield "The memory and time allowed for reading a workbook grow with its size:"
    sizes = {f"{size} MB": size * limits.MB for size in (1, 10, 100)}
    yield table(
        ("Workbook", "MB of memory", "Seconds"),
        (
            (name, f"{limits.workbook_memory(size).most:,}", f"{limits.workbook_seconds(size).most:,}")
            for name, size in sizes.items()
        ),
    )


def comparisons() -> Iterator[str]:
    yield "# Comparisons and outcomes"
    yield "[Matching](matching.md) gives the rules behind these names."
    yield table(
        ("Comparison", "Title", "What is counted"),
        ((f"`{name}`", each.title, each.record_name) for name, each in COMPARISONS.items()),
    )
    yield table(
        ("Outcome", "On the pages", "Meaning"),
        ((f"`{name}`", OUTCOME_LABELS[name], meaning) for name, meaning in OUTCOMES.items()),
    )


def openapi_schema() -> dict[str, Any]:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "msagsync.settings")
    django.setup()
    generators = import_module("drf_spectacular.generators")  # it reads the settings as it is imported
    return dict(generators.SchemaGenerator().get_schema(public=True))


def inputs_of(operation: dict[str, Any], schema: dict[str, Any]) -> list[str]:
    names = [each["name"] for each in operation.get("parameters", ()) if each["in"] == "query"]
    if bodies := list(operation.get("requestBody", {}).get("content", {}).values()):
        component = bodies[0]["schema"]["$ref"].rpartition("/")[2]
        names += schema["components"]["schemas"][component]["properties"]
    return [name for name in names if name not in ("page", "page_size")]


def endpoints() -> Iterator[str]:
    schema = openapi_schema()
    rows: dict[str, list[tuple[str, str, str]]] = {"": [], JURISDICTION_PATH: []}
    for path, operations in schema["paths"].items():
        path = path.removeprefix("/api/v1/")
        base = JURISDICTION_PATH if path.startswith(JURISDICTION_PATH) and path != JURISDICTION_PATH else ""
        for method, operation in operations.items():
            request = f"`{method.upper()} {path.removeprefix(base)}`"
            rows[base].append((request, operation["description"], code(inputs_of(operation, schema))))
    yield "# REST endpoints"
    yield "Start with [the REST API](api.md). On your own site, `/api/v1/docs/` describes every field."
    for base, found in rows.items():
        yield f"## Under `/api/v1/{base}`"
        yield table(("Request", "What it does", "Query parameters or body fields"), found)


PAGES: dict[str, Callable[[], Iterator[str]]] = {
    "checks.md": checks,
    "commands.md": commands,
    "comparisons.md": comparisons,
    "endpoints.md": endpoints,
    "fields.md": fields,
    "limits.md": input_limits,
}


def write_pages(folder: Path) -> None:
    for name, blocks in PAGES.items():
        (folder / name).write_text("\n\n".join([NOTICE, *blocks()]) + "\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    write_pages(Path(sys.argv[1]) if sys.argv[1:] else REFERENCE)
