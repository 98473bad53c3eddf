"""The four ways to decide an item. Each form gives a Choice, to be previewed or recorded."""

from dataclasses import replace
from typing import Any
from urllib.parse import parse_qsl, urlencode

from django import forms
from django.http import QueryDict

from fileio.errors import InputError
from matching.core.comparisons import COMPARISONS, DATASET_NAMES
from matching.core.identity import SAYS
from matching.overlay import Alias, Edit
from matching.overlay.edits import CHANGE, DELETE, INSERT, VALUES
from review.decisions.drafts import Choice
from review.models import Decision, Item

FAILING = "failing"  # as a record's action: the item's own records, however many


def _text(label: str, max_length: int = 200) -> forms.CharField:
    return forms.CharField(label=label, required=False, max_length=max_length)


class DecisionForm(forms.Form):
    reason = _text("Note", 2000)

    def choice(self, base: Choice) -> Choice:
        raise NotImplementedError


class AcceptForm(DecisionForm):
    suggestion = forms.IntegerField(min_value=0)

    def choice(self, base: Choice) -> Choice:
        return replace(base, suggestion=self.cleaned_data["suggestion"])


class ExceptForm(DecisionForm):
    code = forms.ChoiceField(label="Reason", choices=Decision.Code.choices)
    expires = forms.DateField(label="End date", required=False, widget=forms.DateInput({"type": "date"}))

    def choice(self, base: Choice) -> Choice:
        given = self.cleaned_data
        return replace(base, kind=Decision.Kind.EXCEPTION, code=given["code"], expires=given["expires"])


class AliasForm(DecisionForm):
    kind = forms.ChoiceField(
        label="Kind of name", choices={"street": "Street", "community": "Community", "type": "Street type"}
    )
    name = _text("Name")
    means = _text("Also known as")
    community = _text("In this community")

    def choice(self, base: Choice) -> Choice:
        alias = Alias(*(self.cleaned_data[name] for name in ("kind", "name", "means", "community")))
        return replace(base, kind=Decision.Kind.ALIAS, alias=alias, addresses=())


class CorrectForm(DecisionForm):
    """`record` is a query string: its dataset, an action, what it says now, and the fields it goes `by`."""

    record = forms.CharField()
    number = _text("Number")
    low = _text("From")
    high = _text("To")
    parity = _text("Parity (O, E, B)")
    street = _text("Street")
    community = _text("Community")
    esn = _text("ESN")
    delete = forms.BooleanField(label="Delete instead", required=False)

    def choice(self, base: Choice) -> Choice:
        says = dict(parse_qsl(self.cleaned_data["record"], keep_blank_values=True))
        dataset, action = says.pop("dataset", ""), says.pop("action", "")
        by = says.pop("by", "").split()
        where = [{name: text for name, text in says.items() if name in by or not by}]
        if dataset not in VALUES or action not in (FAILING, CHANGE, INSERT):
            raise InputError("Choose the record to correct.")
        typed = {name: self.cleaned_data[name] for name in SAYS if name in VALUES[dataset]}
        if action == INSERT:
            return replace(base, edits=[Edit(dataset, INSERT, values=typed)])
        if self.cleaned_data["delete"]:
            return replace(base, delete=True, edits=[Edit(dataset, DELETE, where)] * (action == CHANGE))
        values = {name: text for name, text in typed.items() if text != says.get(name, "").strip()}
        if not values:
            raise NothingTyped("Change a field to see what the correction would fix or break.")
        if action == FAILING:
            return replace(base, values=values)
        return replace(base, edits=[Edit(dataset, CHANGE, where, values)])


class NothingTyped(InputError):
    pass


FORMS: dict[str, type[DecisionForm]] = {
    "accept": AcceptForm,
    "except": ExceptForm,
    "alias": AliasForm,
    "correct": CorrectForm,
}


def read_choice(key: str, data: QueryDict) -> Choice:
    if data.get("way") not in FORMS:
        raise InputError("Accept a suggestion, type a correction, or make an alias or an exception.")
    form = FORMS[data.get("way", "")](data)
    if not form.is_valid():
        faults = (f"{form[name].label}: {errors[0]}" for name, errors in form.errors.items())
        raise InputError(" ".join(faults))
    addresses = data.getlist("address")
    return form.choice(Choice([key], Decision.Kind.CORRECTION, form.cleaned_data["reason"], addresses))


def records_to_correct(item: Item, shared: dict[str, str], datasets: list[str]) -> list[tuple[str, str]]:
    """The failing records, and a new one in each dataset. The page adds those in the evidence."""
    comparison = COMPARISONS[item.comparison]
    start = {"low": shared["number"], "high": shared["number"]} if "number" in shared else {}
    failing = urlencode({"dataset": comparison.source, "action": FAILING, **shared})
    return [(failing, f"The failing {comparison.record_name}")] + [
        (urlencode({"dataset": name, "action": INSERT, **start, **shared}), f"A new record in the {title}")
        for name, title in DATASET_NAMES.items()
        if name in datasets and name != "ali"  # only a carrier makes a telephone number
    ]


def aliases_from(item: Item, values: dict[str, Any]) -> dict[str, Any]:
    """For each kind of alias, the names that a suggestion's values would pair; and the likeliest kind."""
    street, community = values.get("street", ""), values.get("community", "")
    ours, theirs = item.street.upper().split(), street.upper().split()
    retyped = len(ours) > 1 and ours[:-1] == theirs[:-1]
    return {
        "kind": "street" if item.street and (street or not community) else "community",
        "street": [item.street, street],
        "community": [item.community, community],
        "type": [ours[-1] if ours else "", theirs[-1] if retyped else ""],
    }
