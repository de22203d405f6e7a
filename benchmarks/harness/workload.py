"""Gives a running installation work, remembers what it accepted, and checks that all of it was done exactly once."""

import csv
import io
import json
import math
import statistics
import uuid
from collections.abc import Iterable
from typing import Any

from benchmarks.harness.installation import PROJECT, Api

KINDS = ("import", "refit", "study")
# Records come in blocks with the same sizes, so a fit of whole blocks has a known answer and any other does not.
BLOCK_SIZES_MM = [round(20 * math.exp(0.8 * statistics.NormalDist().inv_cdf((n + 0.5) / 53)), 2) for n in range(53)]
_LOG_SIZES = [math.log(size) for size in BLOCK_SIZES_MM]
_TRUE_FIT = statistics.NormalDist(statistics.fmean(_LOG_SIZES), statistics.pstdev(_LOG_SIZES))
_COLUMNS = "source,system,report_number,commodity,occurred_on,item,pipe_diameter_mm,evidence,hole_diameter_mm"


class Broken(Exception):
    """A promise of the service did not hold."""


def require(holds: bool, promise: str) -> None:
    if not holds:
        raise Broken(promise)


def blocks_file(blocks: Iterable[int]) -> bytes:
    rows = (
        f"phmsa,liquid,B{block}-{index},co2,2015-06-15,pipe,406.4,measured,{size_mm}"
        for block in blocks
        for index, size_mm in enumerate(BLOCK_SIZES_MM)
    )
    return "\n".join([_COLUMNS, *rows]).encode()


def study_case(samples: int) -> dict[str, Any]:
    case = json.loads((PROJECT / "examples" / "greengen_study.json").read_text())
    return case | {"samples": samples, "valve_counts": [0, 2, 5]}


class Workload:
    def __init__(self, api: Api) -> None:
        self.api = api
        self.study_result: Any = None
        self.accepted = 0
        self.corrections = 0
        self._blocks: set[int] = set()
        self._studies = 0
        self._unchecked: list[dict[str, Any]] = []

    def new_blocks(self, count: int) -> list[int]:
        first = max(self._blocks, default=0) + 1
        return list(range(first, first + count))

    def submit(self, kind: str, key: str = "", blocks: list[int] | None = None) -> dict[str, Any]:
        """Raises if the service does not accept it. Send it again with the same key."""
        if kind == "import":
            blocks = blocks or self.new_blocks(2)
            work = self.api.upload("blocks.csv", blocks_file(blocks), approve="all", edition="partial")
            self._blocks.update(blocks)
        elif kind == "refit":
            work = self.api.post("refits/")
        else:
            work = self.api.post("optimisations/", study_case(40), {"Idempotency-Key": key or uuid.uuid4().hex})
            self._studies += 1
        self._unchecked.append(work)
        return work

    def settle(self) -> None:
        """Wait for all accepted work, and check it."""
        while self._unchecked:
            ended = self.api.ended(self._unchecked.pop(), timeout_s=300)
            self.accepted += 1
            require(ended["status"] == "succeeded", f"{ended['url']} is {ended['status']}: {ended['error']}")
            if ended.get("kind") == "optimisation":
                self.study_result = self.study_result or ended["result"]
                require(ended["result"] == self.study_result, "a study differs from the undisturbed one")
        expected = len(self._blocks) * len(BLOCK_SIZES_MM)
        require(self.api.get("incidents/", page_size=1)["count"] == expected, "records were lost or doubled")
        require(self.api.get("optimisations/", page_size=1)["count"] == self._studies, "a study was lost or doubled")

    def check_served_fit(self) -> None:
        fit = self.api.get("distributions/co2/")
        require(fit["n"] % len(BLOCK_SIZES_MM) == 0, f"a fit of {fit['n']} records holds part of an import")
        (served,) = self.api.get("distributions/co2/cdf/", diameter_mm=30, family="lognormal")["probability"]
        require(abs(served - _TRUE_FIT.cdf(math.log(30))) < 1e-6, "the CDF served is not that of the records")

    def audit(self) -> None:
        """Every record, import and report, once all is quiet."""
        self.submit("refit")
        self.settle()
        self.check_served_fit()
        records = list(csv.DictReader(io.StringIO(self.api.send("GET", "incidents/?format=csv").text.lstrip("\ufeff"))))
        stored = sorted((row["report_number"], round(float(row["hole_diameter_mm"]), 2)) for row in records)
        sent = sorted((f"B{block}-{i}", size) for block in self._blocks for i, size in enumerate(BLOCK_SIZES_MM))
        require(stored == sent, "the records are not those that were sent")
        revisions = sum(int(row["revision"]) for row in records)
        require(revisions == len(sent) + self.corrections, "a change was lost or doubled")
        imports = self.api.get("imports/", page_size=1_000)["results"]
        require(sum(load["created"] or 0 for load in imports) == len(sent), "imports disagree on who made a record")
        require(self.api.get("distributions/co2/")["n"] == len(sent), "the last fit lacks records")
        refits = self.api.get("refits/", page_size=1_000)["results"]
        require({run["status"] for run in [*refits, *imports]} == {"succeeded"}, "a run did not succeed")
        require(self.api.get("reports/")["count"] == len(refits), "a report was lost or doubled")
