import csv
import io

import openpyxl
import pytest
from django.core.management import CommandError, call_command
from django.db import transaction

from incidents.fields import FIELDS
from incidents.models import Edition, Import, Incident, Revision
from incidents.services import review
from incidents.services.export import blank_template, export_records
from tests.incidents.factories import liquid_edition, load, report, to_csv

FORMULAS = ["=1+1", "+SUM(A1)", "-2+3", "@cmd", "'=already quoted"]
both_formats = pytest.mark.parametrize("file_format", ["csv", "xlsx"])


@pytest.fixture(autouse=True)
def records(db):
    changes = {number: {"NAME": text, "NARRATIVE": f'{text}\n"é"'} for number, text in enumerate(FORMULAS, 1)}
    load(liquid_edition("2020-01-31", changes, count=6), approve="all")


def exported(file_format="csv"):
    return export_records(incidents=Incident.objects.all(), file_format=file_format)


def values():
    return list(Incident.objects.order_by("report_number").values("source", "system", "report_number", *FIELDS))


@both_formats
def test_an_export_imports_again_unchanged(file_format):
    assert load(exported(file_format)).outcome["unchanged"] == 6
    assert Revision.objects.count() == 6


@both_formats
def test_an_export_gives_the_same_records_in_a_new_installation(file_format, curator):
    review.mark_full_bore(incident=report(6), user=curator)
    content, before = exported(file_format), values()
    with transaction.atomic():
        for model in (Incident, Edition, Import):
            model.objects.all().delete()
    assert load(content).outcome["created"] == 6
    assert values() == before
    assert not Revision.objects.in_fits().exists()


def test_formulas_stay_text():
    operators = [row["operator"] for row in csv.DictReader(io.StringIO(exported().decode("utf-8-sig")))]
    assert operators[:5] == [f"'{text}" for text in FORMULAS]
    sheet = openpyxl.load_workbook(io.BytesIO(exported("xlsx"))).active
    cells = [cell for row in sheet.iter_rows() for cell in row if cell.value in FORMULAS]
    assert [(cell.value, cell.data_type) for cell in cells] == [(text, "s") for text in FORMULAS]


def test_an_edit_to_an_export_is_a_correction_unless_the_record_has_moved_on(curator):
    rows = list(csv.DictReader(io.StringIO(exported().decode("utf-8-sig"))))[5:]
    load([rows[0] | {"cause": "corrosion"}])
    assert (report(6).cause, report(6).corrected, report(6).status) == ("corrosion", {"cause": "excavation"}, "pending")
    stale = load([rows[0] | {"cause": "material"}]).outcome
    assert "export it again" in stale["rejected_rows"][0]["reason"]


def test_an_edit_to_an_export_of_ones_own_records_is_a_correction_too(curator):
    own = {"source": "acme", "report_number": "A", "commodity": "co2", "year": 2020, "cause": "other"}
    load([own])
    record = Incident.objects.get(source="acme")
    review.correct(incident=record, values={"cause": "corrosion"}, user=curator, reason="Inquiry")
    edited = [next(csv.DictReader(io.StringIO(exported().decode("utf-8-sig")))) | {"hole_diameter_mm": 30}]
    for rows in (edited, edited, [own | {"region": "North"}]):
        load(rows)
        record.refresh_from_db()
        assert (record.evidence, record.hole_diameter_m, record.cause) == ("measured", 0.03, "corrosion")


def test_the_blank_template_can_be_filled_in():
    workbook = openpyxl.load_workbook(io.BytesIO(blank_template(file_format="xlsx")))
    filled = {"report_number": "N1", "commodity": "co2", "occurred_on": "2021-02-03", "hole_diameter_mm": 20}
    workbook.active.append([filled.get(cell.value) for cell in workbook.active[1]])
    workbook.save(output := io.BytesIO())
    assert load(output.getvalue()).outcome["warnings"] == []
    assert Incident.objects.get(report_number="N1").hole_diameter_m == 0.02


def test_the_commands_export_import_and_undo(tmp_path, command_json):
    assert command_json("export_incidents", "--output", tmp_path / "all.xlsx")["records"] == 6
    (tmp_path / "new.csv").write_bytes(to_csv(liquid_edition("2020-02-29", count=8)))
    result = command_json("import_incidents", tmp_path / "all.xlsx", tmp_path / "new.csv")
    assert [result[name] for name in ("created", "updated", "unchanged", "withdrawn", "rejected")] == [2, 5, 7, 0, 0]
    assert command_json("undo_import", result["imports"][1])["records"] == 7
    call_command("export_incidents", "--status", "approved", stdout=(output := io.StringIO()))
    assert len(list(csv.DictReader(io.StringIO(output.getvalue())))) == 6


def test_one_unreadable_file_stops_the_whole_command(tmp_path, command_json):
    (tmp_path / "new.csv").write_bytes(to_csv(liquid_edition("2020-02-29", count=8)))
    (tmp_path / "bad.csv").write_bytes(b"<html>")
    with pytest.raises(CommandError, match=r"bad\.csv: this is a web page"):
        command_json("import_incidents", tmp_path / "new.csv", tmp_path / "bad.csv")
    assert Incident.objects.count() == 6
