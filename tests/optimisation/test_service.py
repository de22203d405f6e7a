import csv
import io
import json

import pytest
from django.core.management import CommandError, call_command

from optimisation import processes
from optimisation.optimise import optimise
from optimisation.services import KIND
from optimisation.study import chunks
from runs.execution import work_on
from runs.models import Run
from tests.optimisation.cases import small_case, town

URL = "/api/v1/optimisations/"


@pytest.fixture
def case_file(tmp_path):
    def write(**changes):
        (path := tmp_path / "case.json").write_text(json.dumps(small_case(**changes)))
        return path

    return write


def test_workers_the_command_and_the_function_agree(analyst_api, drain, command_json, case_file, monkeypatch):
    monkeypatch.setattr(chunks, "SCENARIOS_IN_A_CHUNK", 6)
    posted = analyst_api.post(URL, small_case(), format="json")
    assert (posted.status_code, posted.json()["status"]) == (202, "queued")
    for _ in range(3):
        work_on(posted.json()["id"])
    two_chunks = 2 / Run.objects.get().chunk_count
    assert analyst_api.get(posted.json()["url"]).json()["progress"] == pytest.approx(two_chunks, abs=0.01)
    drain()
    result = analyst_api.get(posted.json()["url"]).json()["result"]
    assert (
        result
        == command_json("optimise", case_file(), "--threads", 2)
        == json.loads(json.dumps(optimise(small_case())))
    )


@pytest.mark.slow
def test_processes_give_what_one_thread_gives(command_json, case_file, monkeypatch):
    alone = command_json("optimise", case_file(), "--threads", 1)
    monkeypatch.setattr(processes, "FEWEST_SCENARIOS", 1)
    monkeypatch.setattr(chunks, "work_on_chunk", None)  # only another process can do the work
    assert command_json("optimise", case_file(), "--threads", 3) == alone


def test_a_study_can_be_cancelled_half_way(analyst_api, drain, toy_physics):
    run = analyst_api.post(URL, small_case(samples=200), format="json").json()
    for _ in range(3):
        work_on(run["id"])
    assert analyst_api.post(f"{run['url']}cancel/").json()["status"] == "cancelled"
    drain()
    assert analyst_api.get(run["url"]).json()["result"] is None


def test_a_bad_study_is_refused_at_once_and_leaves_nothing(analyst_api, case_file):
    refused = analyst_api.post(URL, small_case(uncertain={"relative_hole_size": {"cohort": "co3"}}), format="json")
    assert refused.status_code == 400
    assert "the nearest is 'co2'" in refused.json()["uncertain.relative_hole_size.cohort"][0]
    with pytest.raises(CommandError, match="--threads"):
        call_command("optimise", case_file(), "--threads", 0)
    assert not Run.objects.exists()


def test_the_result_comes_as_tables(analyst_api, drain, toy_physics):
    url = analyst_api.post(URL, small_case(layouts=[{"name": "=1+1", "positions_m": [50]}]), format="json").json()[
        "url"
    ]
    drain()
    rows = list(csv.DictReader(io.StringIO(analyst_api.get(url, {"format": "csv"}).content.decode("utf-8-sig"))))
    layouts = analyst_api.get(url).json()["result"]["layouts"]
    assert [row["layout"] for row in rows] == ["no valves", "1 valve", "3 valves", "'=1+1"]
    assert float(rows[1]["released_mass_mean_kg_per_yr"]) == layouts[1]["risk"]["released_mass"]["mean_per_yr"]
    assert len(analyst_api.get(f"{url}tables/scenarios/").content.splitlines()) == 1 + 4 * 6
    assert analyst_api.get(f"{url}charts/plane-fatalities/svg/").content.count(b"Criterion") == 1


@pytest.mark.slow
def test_the_command_writes_a_report_in_which_names_stay_text(db, case_file, tmp_path, toy_physics):
    name, output = "<b>mine</b>", io.StringIO()
    path = case_file(
        name=name, valve={"name": name}, search={"most_valves": 4}, population_profile=[town(0, 5_000, 3_000)]
    )
    call_command("optimise", path, "--samples", 30, "--output", tmp_path / "out", stdout=output, stderr=io.StringIO())
    report = (tmp_path / "out" / "report.html").read_text()
    assert name not in report
    assert all(
        words in report for words in ("&lt;b&gt;mine", "Where to put the valves", "The Pareto front", "30 sampled")
    )
    assert {"result.json", "layouts.csv", "front.csv", "ecdf-fatalities.png"} <= {
        each.name for each in (tmp_path / "out").iterdir()
    }
    assert "Nearest utopia" in output.getvalue()
    assert Run.objects.get().kind == KIND
