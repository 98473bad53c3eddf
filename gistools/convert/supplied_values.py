"""The values that the user supplies with --set and --agency for fields that the data leaves blank."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches

from fileio.columns.mapping_file import nearest
from fileio.errors import InputError
from gistools.convert.equivalent_fields import AGENCY, is_called, topic_of
from gistools.convert.nguids import NguidFormat
from gistools.database.field_types import arrow_field, fit
from gistools.database.standard import Field, Standard
from gistools.validate.checks.values import within_domain
from matching.core.messages import Notice
from matching.core.text_arrays import constant


def agency_fields(standard: Standard) -> dict[str, str]:
    """By role, the field that names the agency responsible for a feature."""
    layers = standard.layers.items()
    return {role: each.name for role, spec in layers for each in spec.fields if topic_of(each) == AGENCY}


def constants_of(
    standard: Standard, given: Sequence[tuple[str, str]], agency: str
) -> dict[tuple[str, str], str]:
    """The values by role and field. A value for one layer or side overrides a value for all of them."""
    _check_agency(standard, agency)
    constants = dict.fromkeys(agency_fields(standard).items(), agency)
    chosen = [(name, value, _fields(standard, name)) for name, value in given]
    for name, value, fields in sorted(chosen, key=lambda each: ("." in each[0], -len(each[2]))):
        for role, field in fields:
            if field.meaning == "id":
                raise InputError(
                    f"--set {name}: every feature needs its own NGUID. Use --agency to create NGUIDs."
                )
            if (fitted := fit([value], arrow_field(field))).unfit.any():
                raise InputError(f'--set {name}: "{value}" does not fit. {fitted.message}')
            constants[role, field.name] = value
    return constants


def outside_domains(standard: Standard, constants: Mapping[tuple[str, str], str]) -> list[Notice]:
    """Notices of values outside a domain. These are not errors: a state's list may be newer than ours."""
    notices: dict[tuple[str, str], Notice] = {}
    for role, spec in standard.layers.items():
        for field in spec.fields:
            value, domain = constants.get((role, field.name)), field.domain
            if not value or not domain or value.upper() in map(str.upper, domain.values):
                continue
            if not within_domain(constant(value, 1), domain).all():
                close = [code for code in domain.values if value.upper() in code.upper()]
                close = close or get_close_matches(value, domain.values) or list(domain.values)
                such = f", which has values such as {', '.join(close[:3])}" * bool(close)
                notices.setdefault(
                    (value, domain.name),
                    Notice(
                        "outside_domain",
                        f'`msagsync validate` will report "{value}" in the field {field.name}, '
                        f"because it is not in the domain {domain.name}{such}.",
                    ),
                )
    return list(notices.values())


def _fields(standard: Standard, name: str) -> list[tuple[str, Field]]:
    role, _, word = name.rpartition(".")
    role = role.strip().lower().replace("-", "_")
    if role and role not in standard.layers:
        raise InputError(
            f'--set {name}: "{role}" is not a layer role in the standard {standard.name}. '
            + nearest(role, standard.layers)
        )
    every = [(spec.role, each) for spec in standard.layers.values() for each in spec.fields]
    every = [(own, each) for own, each in every if role in ("", own)]
    if fields := [(own, each) for own, each in every if is_called(each, word, own)]:
        return fields
    choices = nearest(word, [each.name for _, each in every]) * bool(every)
    raise InputError(f"--set {name}: the standard {standard.name} has no such field. {choices}".strip())


def _check_agency(standard: Standard, agency: str) -> None:
    forms = [NguidFormat(standard, spec) for spec in standard.layers.values() if spec.field_for("id")]
    if agency and forms and not any(form.make("1", agency) for form in forms):
        rule = standard.rules.get("id-format")
        example = rule.options["example"] if rule and not standard.id_form else ""
        fix = f"Use the part that comes before the number in {example}." if example else ""
        raise InputError(
            f'--agency: "{agency}" cannot be part of an NGUID in the standard {standard.name}. '
            + (fix or "Use the agency's domain name, such as e911.example.org.")
        )
