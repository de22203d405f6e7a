import json
import logging
from datetime import timedelta

import pytest
from django.db import OperationalError, connection
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from config import readiness
from config.logs import JSONFormatter, TextFormatter
from incidents.models import Incident
from incidents.services import review
from runs.models import Pulse, Run
from runs.queues import QUEUES
from runs.tasks import pulse
from tests.incidents.factories import load_records


@pytest.fixture
def healthy(db, monkeypatch):
    monkeypatch.setattr(readiness, "check_broker", lambda: readiness.Check(True, ""))
    for queue in QUEUES:
        pulse(queue)
    Run.objects.create(kind="refit", status="succeeded", finished_at=timezone.now() - timedelta(hours=25))


@pytest.fixture
def logged(caplog):
    """Lines as they are written, since the ids are read at that moment."""

    def lines(formatter):
        caplog.set_level(logging.INFO)
        monkeypatch.setattr(caplog.handler, "formatter", formatter)
        return lambda: caplog.text.splitlines()

    with pytest.MonkeyPatch.context() as monkeypatch:
        yield lines


def failing(client):
    answer = client.get("/readyz")
    names = [name for name, check in answer.json()["checks"].items() if not check["ok"]]
    assert (answer.status_code, answer.json()["ready"]) == ((503, False) if names else (200, True))
    return names


def database_away():
    def refuse(*arguments):
        raise OperationalError("no route to db.internal")

    return connection.execute_wrapper(refuse)


def test_a_refit_may_be_26_hours_old(healthy, client):
    assert failing(client) == []
    Run.objects.update(finished_at=timezone.now() - timedelta(hours=27))
    Run.objects.create(kind="refit", status="failed", finished_at=timezone.now())
    assert failing(client) == ["refit"]


def test_a_silent_queue_fails_unless_the_workers_are_busy(healthy, client):
    Pulse.objects.filter(queue="chunks").update(at=timezone.now() - timedelta(minutes=2))
    assert failing(client) == ["workers"]
    Run.objects.create(kind="simulation", status="running", heartbeat_at=timezone.now())
    assert failing(client) == []


def test_without_its_database_the_server_lives_and_says_so(healthy, client, analyst_api):
    analyst_api.raise_request_exception = False
    with database_away():
        assert client.get("/healthz").status_code == 200
        assert failing(client) == ["database", "workers", "refit"]
        answer = analyst_api.get("/api/v1/cohorts/")
        assert (answer.status_code, answer["Retry-After"]) == (503, "10")
        assert b"db.internal" not in answer.content + client.get("/readyz").content


def test_probes_may_use_any_host_name_and_nothing_else_may(healthy, analyst_api):
    paths = ("/healthz", "/readyz", "/metrics", "/api/v1/cohorts/")
    assert [analyst_api.get(path, HTTP_HOST="pod.invalid:8000").status_code for path in paths] == [200, 200, 200, 400]


def test_metrics(healthy, analyst_api):
    def scrape():
        families = text_string_to_metric_families(analyst_api.get("/metrics").content.decode())
        return {(s.name, *sorted(s.labels.values())): s.value for family in families for s in family.samples}

    before, requests = scrape(), ("piperisk_requests_total", "200", "cohort-list")
    analyst_api.get("/api/v1/cohorts/")
    after = scrape()
    assert after[requests] == before.get(requests, 0) + 1
    assert after["piperisk_runs", "refit", "succeeded"] == after["piperisk_ready", "workers"] == 1
    assert after["piperisk_refit_age_seconds",] == pytest.approx(25 * 3600, abs=120)

    load_records([{}, {}], approve="none")
    assert scrape()["piperisk_records", "pending"] == 2
    review.reject(incidents=Incident.objects.filter(report_number="R1"), user=None, reason="Twice.")
    assert scrape()["piperisk_records", "pending"] == scrape()["piperisk_records", "rejected"] == 1


def test_log_lines_tie_a_run_to_its_request(curator_api, logged, monkeypatch):
    monkeypatch.setattr("runs.dispatch.transaction.on_commit", lambda send: send())
    monkeypatch.setattr("runs.heartbeat._beat", lambda *arguments: None)
    read = logged(JSONFormatter())
    answer = curator_api.post("/api/v1/refits/", {}, HTTP_X_REQUEST_ID="abc-1")
    lines = [line for line in map(json.loads, read()) if line.get("request_id") == "abc-1"]
    assert answer["X-Request-ID"] == "abc-1"
    assert {line["status"] for line in lines if line.get("run_id") == answer.json()["id"] and "status" in line} == {
        "succeeded"
    }
    assert (lines[-1]["message"], lines[-1]["status"]) == ("POST /api/v1/refits/", 202)


def test_a_client_cannot_write_a_log_line_of_its_own(client, logged):
    read = logged(TextFormatter())
    answer = client.get("/nothing%0AERROR", HTTP_X_REQUEST_ID="a b=c")
    assert len(answer["X-Request-ID"]) == 32
    (line,) = read()
    assert "/nothing\\nERROR" in line and f"request_id={answer['X-Request-ID']}" in line
