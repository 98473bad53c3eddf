"""`msagsync package`: validate GIS data and, if there are no critical findings, write the zip to submit."""

import argparse
from dataclasses import fields

from gistools.package import Contact, write_package
from gistools.package.build import check_zip
from matching.core.messages import Notice
from msagsync.console import gis_options, options, printouts, terminal

CONTACT = {
    "organization": "the organization that maintains the data",
    "person": "the person to contact about the data",
    "position": "the contact's job title",
    "address": 'the contact\'s mailing address, such as "100 W 13th St, Ada, OK 74820"',
    "phone": "the contact's telephone number",
    "email": "the contact's email address",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "The exit status is 0 if the zip file was written, and 1 if a critical finding prevented it."
    )
    gis_options.add_validation_options(parser)
    options.add_out(parser, "FILE.zip", "the zip file to write")
    parser.add_argument("--replace", action="store_true", help="replace an earlier package at --out")
    group = parser.add_argument_group("contact details for the metadata")
    for name, help in CONTACT.items():
        group.add_argument(f"--{name}", action=options.Once, metavar="TEXT", help=help)


def run(args: argparse.Namespace) -> int:
    contact = Contact(*(" ".join((getattr(args, each.name) or "").split()) for each in fields(Contact)))
    check_zip(args.out, gis_options.given_paths(args), replace=args.replace)
    with terminal.progress() as progress:
        database = gis_options.read_given(args, progress)
        package = write_package(database, args.out, contact, progress)
    is_input = package.database is database
    if not is_input:
        terminal.say(f"How {package.database.file} differs from {database.file}", "bold")
        printouts.print_journal(package.journal)
        terminal.say()
    printouts.print_validation(package.validation, package.database)
    if not package.written:
        terminal.say(f"Nothing was written. {_how_to_see(args) if is_input else _why_not(args)}", wrap=False)
        return 1
    if lacking := ", ".join(f"--{name}" for name in contact.lacking):
        message = f'FGDC metadata needs a contact. The metadata says "Unknown" until you add {lacking}.'
        printouts.print_notices([Notice("no_contact", message)])
    terminal.say(f"Wrote {args.out}, which contains the geodatabase, its metadata, the report and checksums.")
    return 0


def _how_to_see(args: argparse.Namespace) -> str:
    words = [
        *("msagsync", "validate", args.gis, "--standard", args.standard),
        *(("--mapping", args.mapping) if args.mapping else ()),
        *(word for role, name in args.layer or () for word in ("--layer", f"{role}={name}")),
        *(word for name, value in args.tolerance or () for word in ("--tolerance", f"{name}={value:g}")),
        *(("--date", args.date) if args.date else ()),
        *("--out", "findings"),
    ]
    command = " ".join(f'"{word}"' if " " in str(word) else str(word) for word in words)
    return f"To see each finding, run: {command}"


def _why_not(args: argparse.Namespace) -> str:
    return (
        f"{args.gis.name} passed, but the geodatabase made from it does not pass without a mapping. "
        "To see each finding, write a geodatabase with `msagsync convert`, and run `msagsync validate` on it."
    )
