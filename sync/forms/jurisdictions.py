"""The forms for a new jurisdiction and for its settings."""

import re
from typing import Any

from django import forms
from django.core.validators import ProhibitNullCharactersValidator

from gistools.standards import NAMES, load_standard
from matching.core.comparisons import COMPARISONS
from sync.accounts.jurisdictions import HIGHEST_THRESHOLD, LOWEST_THRESHOLD, SETTING_WORDS
from sync.models import Jurisdiction
from sync.models.jurisdiction import default_settings


class NewJurisdictionForm(forms.Form):
    name = forms.CharField(max_length=100, widget=forms.TextInput({"autofocus": True}))
    slug = forms.SlugField(
        label="Short name",
        max_length=50,
        help_text="This name is used in links and commands, such as boone-county. It cannot be changed "
        "later.",
    )


class ListField(forms.Field):
    """Values typed with commas between them, or pasted from a spreadsheet."""

    widget = forms.Textarea({"rows": 2, "placeholder": "Separate them with commas"})
    default_validators = [ProhibitNullCharactersValidator()]

    def __init__(self, separators: str, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.separators = separators

    def prepare_value(self, value: Any) -> Any:
        return ", ".join(value) if isinstance(value, list) else value

    def to_python(self, value: Any) -> list[str]:
        values = (part.strip() for part in re.split(f"[{self.separators}]", value or ""))
        return list(dict.fromkeys(filter(None, values)))

    def run_validators(self, value: Any) -> None:
        super().run_validators("".join(value))


def _setting_field(name: str, default: object) -> forms.Field:
    label, help_text = SETTING_WORDS[name]
    words: dict[str, Any] = {"label": label, "help_text": help_text}
    if name == "threshold":
        return forms.FloatField(min_value=LOWEST_THRESHOLD, max_value=HIGHEST_THRESHOLD, **words)
    if name == "gating":
        return forms.MultipleChoiceField(
            choices=[(comparison.name, comparison.title) for comparison in COMPARISONS.values()],
            widget=forms.CheckboxSelectMultiple,
            error_messages={"required": "Select at least one comparison."},
            **words,
        )
    if isinstance(default, bool):
        return forms.BooleanField(required=False, **words)
    spaces = " " if name == "excluded_esns" else ""  # names have spaces in them; numbers don't
    return ListField(",;\t\n" + spaces, required=False, **words)


def _standards() -> list[tuple[str, str]]:
    return [("", "None"), *((name, load_standard(name).title) for name in NAMES)]


class SettingsForm(forms.Form):
    name = forms.CharField(max_length=100)
    standard = forms.ChoiceField(
        label="GIS standard",
        choices=_standards,
        required=False,
        help_text="Each GIS import is validated against this standard, and the findings are added to the "
        "queue.",
    )
    standard_gating = forms.BooleanField(
        label="Use the standard's required comparisons instead of those selected below", required=False
    )

    def __init__(self, jurisdiction: Jurisdiction, data: Any = None) -> None:
        defaults = default_settings()
        own = {"name": jurisdiction.name, "standard": jurisdiction.standard}
        super().__init__(data, initial=defaults | jurisdiction.settings | own)
        self.fields.update({name: _setting_field(name, defaults[name]) for name in SETTING_WORDS})

    def rules(self) -> list[forms.BoundField]:
        return [field for field in self if not field.name.startswith("exclude")]

    def exclusions(self) -> list[forms.BoundField]:
        return [field for field in self if field.name.startswith("exclude")]

    def settings(self) -> dict[str, Any]:
        chosen = {name: self.cleaned_data[name] for name in SETTING_WORDS}
        if self.cleaned_data["standard"] and self.cleaned_data["standard_gating"]:
            chosen["gating"] = list(load_standard(self.cleaned_data["standard"]).gating)
        return chosen

    def offer(self) -> str:
        """A hint for someone who has just chosen a standard that requires other comparisons, or ""."""
        name = self.cleaned_data["standard"]
        gating = load_standard(name).gating if name and "standard" in self.changed_data else ()
        if not gating or set(gating) == set(self.settings()["gating"]):
            return ""
        titles = ", ".join(COMPARISONS[each].title for each in gating)
        return (
            f"This standard requires these comparisons: {titles}. To use them, select the checkbox under "
            "the standard and save again."
        )
