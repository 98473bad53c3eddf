"""`msagsync convert`: write GIS layers in a standard's schema, or write its template."""

import argparse
from pathlib import Path

from fileio.columns.mapping_file import read_mapping
from fileio.errors import InputError
from fileio.geodata.model import Geodata
from gistools.convert.run import convert_files
from gistools.convert.source import Conversion, SourceLayer
from gistools.standards import choose_standard
from matching.core.messages import counted
from msagsync.console import gis_options, options, printouts, terminal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The exit status is 0 if the output was written, even if there are findings."
    add = parser.add_argument
    add(
        "gis",
        type=options.named_path,
        nargs="*",
        metavar="GIS",
        help="a GIS database, or several layer files. Leave this out to write the standard's empty template",
    )
    gis_options.add_standard_options(parser)
    gis_options.add_output(parser)
    add(
        "--agency",
        type=str.strip,
        action=options.Once,
        metavar="DOMAIN",
        help="the agency to put in new NGUIDs, such as e911.example.org. "
        "It also fills a blank DiscrpAgID field (Source, in Iowa)",
    )
    add(
        "--set",
        type=_constant,
        action="append",
        metavar="[ROLE.]FIELD=VALUE",
        help="fill a field's blank values, such as State=OK or fire.ServiceURN=urn:service:sos.fire. "
        "You can use another standard's name for the field, and a name without _L or _R fills both sides. "
        "This option can be repeated",
    )


def _constant(text: str) -> tuple[str, str]:
    return text.partition("=")[0].strip(), gis_options.pair(text)[1]


def run(args: argparse.Namespace) -> int:
    standard, mapping, agency = choose_standard(args.standard), read_mapping(args.mapping), args.agency or ""
    if not args.gis and (args.mapping or args.layer or args.set):
        raise InputError(
            "--mapping, --layer and --set need GIS data. "
            "Name the data to convert, or leave these options out to write the empty template."
        )
    gis_options.check_output(args, [*args.gis, Path(args.standard), args.mapping])
    with terminal.progress() as progress:
        conversion, geodata, journal, notices = convert_files(
            args.gis,
            standard,
            mapping,
            named=dict(args.layer or ()),
            settings=args.set or (),
            agency=agency,
            progress=progress,
        )
        written = gis_options.publish(args, geodata, journal, progress)
    terminal.say(
        f"{'Converted to' if args.gis else 'Made an empty template for'} the {standard.title}", "bold"
    )
    _print_layers(conversion, geodata)
    printouts.print_notices(notices)
    printouts.print_journal(journal)
    terminal.say(f"Wrote {', '.join(map(str, written))}")
    return 0


def _print_layers(conversion: Conversion, geodata: Geodata) -> None:
    for source in conversion.sources:
        _print_source(source, geodata)
    others = [
        features.name
        for features in conversion.others
        if len(features) or features.name not in geodata.layers
    ]
    empty = [spec.name for spec in conversion.standard.layers.values() if spec.name in geodata.layers]
    empty = [name for name in empty if not len(geodata.layers[name])]
    terminal.say()
    for label, names in {"Other layers  ": others, "Empty layers  ": empty}.items():
        if names:
            terminal.say_beside(label, ", ".join(names))
    lacking = [spec for spec in conversion.standard.layers.values() if spec.required and spec.name in empty]
    if lacking and others:
        flags = " ".join(f"--layer {spec.role}=NAME" for spec in lacking)
        terminal.say(f"Some required layers are empty. To fill them from your other layers, add: {flags}")


def _print_source(source: SourceLayer, geodata: Geodata) -> None:
    spec, features = source.spec, source.features
    if not len(features):
        return
    own = {each.name for each in spec.fields}
    lists = {
        "Recognized": [name if name == at else f"{name}={at}" for name, at in source.fields.items()],
        "Local ID": [source.local_id] * bool(source.local_id),
        "Dissolved by": [f"{role}={service.header}" for role, service in source.services.items()],
        "Extra fields": [name for name in geodata.layers[spec.name].values.column_names if name not in own],
    }
    terminal.say()
    count = counted(len(features), "feature")
    terminal.say(f"{spec.role}: {features.name} ({count}) was written as {spec.name}", "bold")
    for label, values in lists.items():
        if values:
            terminal.say_beside(f"  {label:<14}", ", ".join(values))
