"""The forms that add and correct records, in the units of the template."""

from collections.abc import Iterator
from typing import Any

from django import forms

from common.tables import limits
from incidents.admin.pages import PlainForm
from incidents.fields import EMPTY_VALUES, FIELDS, GROUPS, Field, Values
from incidents.models import Incident
from incidents.values import MOST_TEXT_CHARACTERS
from incidents.vocabulary import System

_KEEP = ("", "Leave as it is")
_BULK_FIELDS = (
    *("evidence", "commodity", "item", "system_part", "function", "material", "cause", "offshore"),
    *("pipe_diameter_m", "wall_thickness_m", "operator"),
)


def _form_field(field: Field, blank: tuple[str, str] | None = None) -> forms.Field:
    unit = {"m3": "m³", "deg": "°"}.get(field.unit, field.unit)
    options: dict[str, Any] = {"required": False, "help_text": field.help}
    options["label"] = f"{field.label} ({unit})" if unit else field.label
    if field.choices:
        return forms.ChoiceField(choices=[*filter(None, [blank]), *field.choices.choices], **options)
    if field.kind == "yes-no":
        choices = [blank or ("", "Unknown"), (True, "Yes"), (False, "No")]
        return forms.NullBooleanField(widget=forms.Select(choices=choices), **options)
    if field.kind == "date":
        return forms.DateField(
            widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"), input_formats=["%Y-%m-%d"], **options
        )
    if field.kind == "long-text":
        return forms.CharField(
            widget=forms.Textarea({"rows": 3}), max_length=2 * limits.MOST_CELL_CHARACTERS, **options
        )
    if field.kind == "text":
        return forms.CharField(max_length=MOST_TEXT_CHARACTERS, **options)
    return forms.IntegerField(**options) if field.kind == "whole" else forms.FloatField(**options)


def _shown(value: Any) -> Any:
    """Converted units have digits that nobody measured. A value that is left alone keeps them."""
    return float(f"{value:.8g}") if isinstance(value, float) else value


class ReasonForm(PlainForm):
    reason = forms.CharField(label="Why", max_length=2_000, help_text="Kept in each record's history.")


class BulkCorrectionForm(ReasonForm):
    """Blank fields leave the records as they are."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        chosen = {FIELDS[name].key: _form_field(FIELDS[name], _KEEP) for name in _BULK_FIELDS}
        for form_field in chosen.values():
            form_field.help_text = ""
        self.fields = chosen | self.fields

    def values(self) -> Values:
        typed = ((FIELDS[name], self.cleaned_data[FIELDS[name].key]) for name in _BULK_FIELDS)
        return {field.name: field.from_public(value) for field, value in typed if value not in (None, "")}


class RecordForm(ReasonForm):
    """Every value of one record, or of a new one."""

    revision = forms.IntegerField(widget=forms.HiddenInput, required=False)

    def __init__(self, data: Any, incident: Incident | None) -> None:
        stored = {name: getattr(incident, name) for name in FIELDS} if incident else EMPTY_VALUES
        initial = {FIELDS[name].key: _shown(FIELDS[name].to_public(value)) for name, value in stored.items()}
        super().__init__(data, initial=initial | {"revision": incident and incident.revision_number})
        self.fields |= {field.key: _form_field(field) for field in FIELDS.values()}
        if incident is None:
            self.fields["report_number"] = forms.CharField(max_length=MOST_TEXT_CHARACTERS)
            self.fields["system"] = forms.ChoiceField(choices=System.choices, initial=System.MIXED)

    def groups(self) -> Iterator[tuple[str, list[forms.BoundField]]]:
        if "report_number" in self.fields:
            yield "Report", [self["report_number"], self["system"]]
        for title, names in GROUPS.items():
            yield title, [self[FIELDS[name].key] for name in names]

    def values(self) -> Values:
        """Only what was changed, so that an untouched diameter or year still follows from the rest."""
        values = {}
        for name, field in FIELDS.items():
            typed = self.cleaned_data[field.key]
            typed = typed.replace("\r\n", "\n") if isinstance(typed, str) else typed
            if field.key in self.data and typed != self.initial[field.key]:
                values[name] = field.from_public(typed)
        return values
