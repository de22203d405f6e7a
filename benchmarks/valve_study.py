"""The GreenGen valve study against slabx, and how it scales with workers and with samples.

python -m benchmarks.valve_study [--samples N] [--rounds N] [--servers]

It needs two idle cores. Commands are timed whole, start-up included, with compiled kernels and the fluid's table
already cached. slabx's time for as many runs as the study has scenarios is scaled up from a few dozen. A shared
machine's speed drifts by a tenth within a minute, so one worker and two take turns, and their totals are compared.
"""

import argparse
import contextlib
import datetime as dt
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.dispersion_speed import slabx_jet
from benchmarks.harness.installation import PROJECT, Installation
from benchmarks.harness.servers import server_variables
from common.documents import read_document

CASE = PROJECT / "examples" / "greengen_study.json"
PEER_RUNS = 20
MOST_MEMORY_MB = 700


class Usage(NamedTuple):
    wall_s: float
    memory_mb: float  # of the largest process

    def __str__(self) -> str:
        return f"{self.wall_s:.1f} s in {self.memory_mb:.0f} MB"


def peak_memory_mb(processes: list[psutil.Process], is_done: Callable[[], bool], every_s: float) -> float:
    memory = 0
    while not is_done():
        for process in processes:
            with contextlib.suppress(psutil.NoSuchProcess):
                memory = max(memory, process.memory_info().rss)
        time.sleep(every_s)
    return memory / 1e6


def by_command(site: Installation, samples: int) -> Usage:
    started = time.perf_counter()
    site.start("study", "optimise", CASE, "--samples", samples, "--threads", 2)
    memory_mb = peak_memory_mb(site.family("study"), lambda: site.processes["study"].poll() is not None, 0.1)
    if site.processes["study"].returncode:
        raise RuntimeError(site.log("study"))
    return Usage(time.perf_counter() - started, memory_mb)


class Team:
    """An installation with so many Celery workers of one process each, which have loaded the models."""

    def __init__(self, site: Installation, workers: int) -> None:
        self._site, self._names = site, [f"worker {number}" for number in range(workers)]
        site.start_web("--processes", 1)
        self._api = site.api()
        for name in self._names:
            site.start_worker(name)
        for _ in range(2):
            self.study(40)

    def study(self, samples: int) -> tuple[Usage, object]:
        """From sending the request to the stored result. Asking seldom leaves the cores to the workers."""
        case, api = read_document(CASE) | {"samples": samples}, self._api
        workers = [process for name in self._names for process in self._site.family(name)]
        sent_at, run = dt.datetime.now(dt.UTC), api.post("optimisations/", case)
        memory_mb = peak_memory_mb(workers, lambda: api.get("optimisations/")["results"][0]["finished_at"], 2)
        ended = api.get(run["url"])
        if ended["error"]:
            raise RuntimeError(ended["error"])
        memory_mb = max(memory_mb, *(process.memory_info().rss / 1e6 for process in workers))
        wall_s = (dt.datetime.fromisoformat(ended["finished_at"]) - sent_at).total_seconds()
        return Usage(wall_s, memory_mb), ended["result"]


def slabx_seconds() -> float:
    times_s = []
    for _ in range(PEER_RUNS):
        started = time.process_time()
        slabx_jet()
        times_s.append(time.process_time() - started)
    return statistics.median(times_s)


def against_slabx(site: Installation, samples: int) -> float:
    scenarios = samples * len(read_document(CASE)["valve_counts"])
    by_command(site, 2)
    before_s, whole, after_s = slabx_seconds(), by_command(site, samples), slabx_seconds()
    peer_s = scenarios * (before_s + after_s) / 2
    print(f"{scenarios:,} scenarios by command on two cores: {whole}; slabx's dispersion alone: {peer_s:.0f} s")
    return peer_s / whole.wall_s


def in_turns(teams: dict[int, Team], samples: int, rounds: int) -> dict[int, float]:
    """Each team's mean time."""
    times_s, results = {workers: list[float]() for workers in teams}, []
    for turn in range(rounds):
        for workers in sorted(teams, reverse=bool(turn % 2)):
            usage, result = teams[workers].study(samples)
            times_s[workers].append(usage.wall_s)
            results.append(result)
        one_s, two_s = times_s[1][-1], times_s[2][-1]
        print(f"One worker: {one_s:.1f} s; two: {two_s:.1f} s; {one_s / two_s:.2f} times as fast", flush=True)
    if any(result != results[0] for result in results):
        raise SystemExit("The results differ.")
    print(f"All {len(results)} results are identical.")
    return {workers: statistics.fmean(each) for workers, each in times_s.items()}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=500, help="default %(default)s, as published")
    parser.add_argument("--rounds", type=int, default=4, help="turns of one worker and two (default %(default)s)")
    parser.add_argument("--servers", action="store_true", help="on PostgreSQL and Redis, not the embedded set-up")
    options = parser.parse_args(arguments or [])
    with contextlib.ExitStack() as stack:
        folder, sites = Path(stack.enter_context(tempfile.TemporaryDirectory())), {}
        for workers in (1, 2):
            variables = stack.enter_context(server_variables()) if options.servers else {}
            sites[workers] = stack.enter_context(Installation(folder / str(workers), **variables))
        over_slabx = against_slabx(sites[1], options.samples)
        teams = {workers: Team(site, workers) for workers, site in sites.items()}
        mean_s = in_turns(teams, options.samples, options.rounds)
        tenfold = teams[2].study(10 * options.samples)[0]
        print(f"Ten times the samples, two workers: {tenfold}")
    checks = [
        ("Times as fast as slabx", over_slabx, 5, None),
        ("Two workers over one", mean_s[1] / mean_s[2], 1.8, None),
        ("Time for ten times the samples", tenfold.wall_s / mean_s[2], None, 11),
        ("Largest worker, MB", tenfold.memory_mb, None, MOST_MEMORY_MB),
    ]
    missed = False
    for label, value, least, most in checks:
        print(f"{label}: {value:.3g} (target {f'at least {least}' if least else f'at most {most}'})")
        missed |= not (least or 0) <= value <= (most or value)
    raise SystemExit("A target was missed." if missed else 0)


if __name__ == "__main__":
    main(sys.argv[1:])
