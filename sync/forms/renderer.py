"""Renders `{{ form }}` and `{{ form.field.as_field_group }}` in Bootstrap's markup."""

from typing import Any

from django import forms
from django.forms.renderers import TemplatesSetting

# The first matching class is used. RadioSelect covers groups of checkboxes too.
WIDGET_CLASSES = (
    (forms.CheckboxInput, "form-check-input"),
    (forms.RadioSelect, "choices"),
    (forms.Select, "form-select"),
    (forms.Widget, "form-control"),
)


class BootstrapField(forms.BoundField):
    def build_widget_attrs(self, attrs: dict[str, Any], widget: forms.Widget | None = None) -> dict[str, Any]:
        widget = widget or self.field.widget
        style = next(name for kind, name in WIDGET_CLASSES if isinstance(widget, kind))
        classes = [style, widget.attrs.get("class"), "is-invalid" if self.errors else None]
        return super().build_widget_attrs(attrs, widget) | {"class": " ".join(filter(None, classes))}


class BootstrapRenderer(TemplatesSetting):
    form_template_name = "includes/form.html"
    field_template_name = "includes/field.html"
    bound_field_class = BootstrapField
