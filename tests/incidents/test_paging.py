import pytest
from django.core.paginator import EmptyPage, PageNotAnInteger, Paginator
from django.db import connection
from django.test.utils import CaptureQueriesContext

from incidents.api.filters import IncidentFilter
from incidents.models import Incident
from incidents.services.paging import RecordPaginator
from tests.incidents.factories import load_records

pytestmark = pytest.mark.django_db


def load_mixed():
    """With ties in every order, and holes that are blank."""
    measured = [{"evidence": "measured", "hole_diameter_mm": 10 + n % 4} if n % 3 else {} for n in range(23)]
    load_records([hole | {"occurred_on": f"{2010 + n * 7 % 5}-06-15"} for n, hole in enumerate(measured)])


@pytest.mark.parametrize("order", [(), ("hole_diameter_m", "-pk"), ("-hole_diameter_m", "year", "pk")])
def test_pages_are_those_of_djangos_own_paginator(order):
    load_mixed()
    records = Incident.objects.order_by(*order) if order else Incident.objects.all()
    for chosen in (records, records.filter(year=2012), records.filter(year=1999)):
        for size in (1, 4, 5, 23, 24):
            plain = Paginator(chosen, size)
            for number in plain.page_range:
                page = RecordPaginator(chosen, size).page(str(number))
                assert list(page) == list(plain.page(number))
                assert (page.number, page.paginator.count) == (number, plain.count)


@pytest.mark.parametrize(("number", "error"), [(0, EmptyPage), (7, EmptyPage), ("first", PageNotAnInteger)])
def test_a_page_that_is_not_there_is_refused(number, error):
    load_mixed()
    with pytest.raises(error):
        RecordPaginator(Incident.objects.all(), 4).page(number)


@pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL plans by the table's size")
def test_every_filter_is_answered_from_an_index_alone():
    load_mixed()
    usual = {"source": "phmsa", "system": "liquid", "status": "approved", "commodity": "co2", "item": "pipe"}
    usual |= {"system_part": "pipeline", "cause": "unknown", "evidence": "measured", "release_type": "unknown"}
    usual |= {"offshore": "true", "flagged": "false", "suggests_full_bore": "false", "search": "r"}
    usual |= {"year": "2012", "from_year": "2011", "to_year": "2013"}
    assert set(IncidentFilter.base_filters) - set(usual) == {"narrative", "report_number"}
    for query in (*({name: value} for name, value in usual.items()), usual | {"offshore": ""}):
        with CaptureQueriesContext(connection) as captured:
            RecordPaginator(IncidentFilter(query, Incident.objects.all()).qs, 1).page(1)
        assert captured
        for each in captured:
            plan = [step[-1] for step in connection.cursor().execute(f"EXPLAIN QUERY PLAN {each['sql']}")]
            reads = [step for step in plan if step.startswith(("SCAN", "SEARCH")) and "rowid=?" not in step]
            assert ["COVERING INDEX" in step for step in reads] == [True], (query, plan)
