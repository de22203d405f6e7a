import random

import pytest
from django.db import connection

from incidents.models import Incident
from incidents.services import review
from incidents.services import search as searching
from tests.incidents.factories import load_records

pytestmark = pytest.mark.django_db
sqlite_only = pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL keeps its own index")

OPERATORS = ["Acme 100%", 'The "Long" Line', "Société Générale", "A_B OR NOT*", "O'Neil-Smith", "Line Co", "abcab"]


def found(text):
    return sorted(searching.search(Incident.objects.all(), text).values_list("operator", flat=True))


def index_now():
    """Brings on the batch that 5,000 waiting records would."""
    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            cursor.execute(
                "REPLACE INTO incidents_unindexed SELECT 5000, id, search_text FROM incidents_unindexed LIMIT 1"
            )


def indexed(trigram):
    with connection.cursor() as cursor:
        ids = [row[0] for row in cursor.execute("SELECT rowid FROM incidents_search(%s)", [trigram])]
    return sorted(Incident.objects.filter(pk__in=ids).values_list("operator", flat=True))


@pytest.fixture(params=["indexed", "waiting", "scanned"])
def records(request, monkeypatch):
    if request.param == "scanned":
        monkeypatch.setattr(searching, "_MOST_CANDIDATES", 0)
    load_records([{"operator": name} for name in OPERATORS])
    if request.param == "indexed":
        index_now()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("LINE", ["Line Co", 'The "Long" Line']),
        ("co  line", ["Line Co"]),
        ('"long"', ['The "Long" Line']),
        ("GÉNÉRALE", ["Société Générale"]),
        ("%", ["Acme 100%"]),
        ("_", ["A_B OR NOT*"]),
        ("not*", ["A_B OR NOT*"]),
        ("o'neil-s\x00", ["O'Neil-Smith"]),
        ("acme line", []),
        ("cabc", []),  # both its trigrams are there, and the word is not
        ("  ", sorted(OPERATORS)),
    ],
)
def test_every_word_must_be_there_as_typed(records, text, expected):
    assert found(text) == expected


def test_any_part_of_a_name_finds_it(records):
    chance = random.Random(0)
    for name in OPERATORS * 10:
        start = chance.randrange(len(name))
        assert name in found(name[start : start + chance.randint(1, 9)])


def test_a_correction_is_found_by_its_new_words_alone(records, curator):
    record = Incident.objects.get(operator="Line Co")
    review.correct(incident=record, values={"operator": "Valley Gas"}, user=curator, reason="Renamed.")
    assert (found("valley"), found("line")) == (["Valley Gas"], ['The "Long" Line'])


@sqlite_only
def test_a_search_works_without_the_index(records):
    connection.cursor().execute("ALTER TABLE incidents_search RENAME TO elsewhere")
    assert found("acme") == ["Acme 100%"]


@sqlite_only
def test_the_index_follows_records_that_change_before_and_after_it_takes_them(curator):
    load_records([{"operator": name} for name in OPERATORS])
    index_now()
    load_records([{"operator": "Late Line"}, {"operator": "Later Line"}])
    for old, new in (("Line Co", "Valley Gas"), ("Late Line", "Valley Oil")):
        review.correct(incident=Incident.objects.get(operator=old), values={"operator": new}, user=curator, reason="X")
    assert (indexed("ine"), found("valley")) == (['The "Long" Line'], ["Valley Gas", "Valley Oil"])
    index_now()
    assert (indexed("ine"), indexed("val")) == (["Later Line", 'The "Long" Line'], ["Valley Gas", "Valley Oil"])
    connection.cursor().execute("INSERT INTO incidents_search (incidents_search, rank) VALUES ('integrity-check', 1)")
