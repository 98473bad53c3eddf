"""The filters on a run's result rows: one definition for the page, the JSON and the downloads."""

import re
from collections.abc import Callable, Mapping
from functools import partial, reduce
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
from django.http import QueryDict
from rest_framework import serializers

from fileio.errors import InputError
from matching.core.comparisons import FAILURES, OUTCOMES
from matching.standardize.zones import esn_key

BLANK = "(blank)"
OUTCOME_GROUPS = {"failed": FAILURES, "eligible": ("match", *FAILURES)}
SEARCHED = ("number", "street", "tn", "id")
TELEPHONE = re.compile(r"[\d\s().+-]+")
LARGEST_RUN = 2**31 - 1


def _choice(choices: list[str], help_text: str, **more: Any) -> serializers.ChoiceField:
    refusal = {"invalid_choice": f"“{{input}}” is not one of {', '.join(choices)}."}
    return serializers.ChoiceField(
        choices, required=False, help_text=help_text, error_messages=refusal, **more
    )


def _text(**more: Any) -> serializers.CharField:
    return serializers.CharField(
        required=False,
        help_text=f"The exact text to match. `{BLANK}` selects records where it is blank.",
        **more,
    )


def _flag(help_text: str, **more: Any) -> serializers.BooleanField:
    return serializers.BooleanField(
        required=False, help_text=help_text, error_messages={"invalid": "Use true or false."}, **more
    )


class RunChoice(serializers.Serializer[Any]):
    run = serializers.IntegerField(
        required=False,
        min_value=1,
        max_value=LARGEST_RUN,
        help_text="The run's number. The default is the latest run.",
    )


class ResultFilters(RunChoice):
    outcome = _choice(
        [*OUTCOME_GROUPS, *OUTCOMES],
        "`failed` selects every failure, and `eligible` selects every record that is not excluded.",
    )
    level = _choice(["exact", "standardized"], "The level of a match.")
    community = _text()
    esn = _text(label="ESN")
    carrier = _text()
    cause = serializers.CharField(required=False, help_text="A cause's id.")
    reason = serializers.CharField(
        required=False, help_text="The reason's whole sentence, exactly as a result gives it."
    )
    change = _choice(
        ["new", "fixed"],
        "`new` selects failures that are new since the previous run. `fixed` selects the previous run's "
        "failures that no longer fail.",
    )
    tie = _flag("Whether more than one feature includes the house number.")
    confident = _flag("True selects Confident suggestions, and false selects the rest.", label="Confidence")
    q = serializers.CharField(
        required=False,
        max_length=200,
        label="Search",
        help_text="Part of the address, the telephone number or the id. Uppercase and lowercase are "
        "treated alike.",
    )


def read_query(definition: type[serializers.Serializer[Any]], query: QueryDict) -> dict[str, Any]:
    """The parameters that were given and are not empty."""
    known = definition().fields
    given = {name: {text for text in texts if text.strip()} for name, texts in query.lists() if name in known}
    if repeated := [name for name, values in given.items() if len(values) > 1]:
        raise InputError(f"{repeated[0]}: Use only one value.")
    parsed = definition(data={name: values.pop() for name, values in given.items() if values})
    if not parsed.is_valid():
        raise InputError(" ".join(f"{name}: {errors[0]}" for name, errors in parsed.errors.items()))
    return dict(parsed.validated_data)


class Condition(NamedTuple):
    """`test` takes these columns, and returns a flag for each row."""

    columns: tuple[str, ...]
    test: Callable[..., pa.Array]


def conditions(filters: Mapping[str, Any]) -> list[Condition]:
    return [found for name, value in filters.items() if (found := _condition(name, value))]


def _condition(name: str, value: Any) -> Condition | None:
    match name:
        case "run":
            return None
        case "change":
            return Condition(("is_new",), partial(pc.equal, True)) if value == "new" else None
        case "q":
            return Condition(SEARCHED, partial(_contains, value))
        case "outcome":
            outcomes = pa.array(OUTCOME_GROUPS.get(value, [value]))
            return Condition((name,), partial(pc.is_in, value_set=outcomes))
        case "esn":
            return Condition((name,), partial(_has_esn, "" if value == BLANK else esn_key(value)))
        case _:
            return Condition((name,), partial(pc.equal, "" if value == BLANK else value))


def _has_esn(wanted: str, column: pa.Array) -> pa.Array:
    spellings = [text for text in pc.unique(column).to_pylist() if esn_key(text or "") == wanted]
    return pc.is_in(column, value_set=pa.array(spellings, pa.string()))


def _contains(text: str, number: pa.Array, street: pa.Array, tn: pa.Array, feature: pa.Array) -> pa.Array:
    # Uppercase both sides with Arrow, because its case-insensitive search is several times slower.
    wanted = pc.utf8_upper(" ".join(text.split())).as_py()
    address = pc.binary_join_element_wise(number, street, " ")
    found = [pc.match_substring(pc.utf8_upper(column), wanted) for column in (address, feature)]
    if TELEPHONE.fullmatch(text) and (digits := re.sub(r"\D", "", text)):
        found.append(pc.match_substring(tn, digits.removeprefix("1") if len(digits) == 11 else digits))
    return reduce(pc.or_, found)
