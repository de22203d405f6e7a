"""Every list page and route with 100,000 records and 10,000 runs stored, against a tenth of them.

Two servers answer in turn, and each one's best time counts, so that whatever else the machine does matters little.
"""

import json
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from benchmarks.harness.installation import Installation, send
from benchmarks.harness.servers import PostgreSQL, find_program

SIZES = ((10_000, 1_000), (100_000, 10_000))
REPEATS = 15
_API, _ADMIN = "/api/v1/incidents/?", "/admin/incidents/incident/?"
FILTERED = (
    *(f"{_API}status={status}" for status in ("pending", "approved")),
    *(f"{_API}{each}" for each in ("commodity=co2", "source=phmsa", "system=liquid", "evidence=measured")),
    *(f"{_API}{each}" for each in ("cause=unknown", "flagged=true", "year=2020", "from_year=2015")),
    *(f"{_API}{each}" for each in ("report_number=R77", "commodity=co2&evidence=measured&status=approved")),
    *(f"{_API}search={words}" for words in ("operator", "operator+12", "operator+123", "r7654+operator", "nobody")),
    *(f"{_API}{each}" for each in ("search=operator+12&commodity=co2", "page=50", "page=last")),
    *(f"{_ADMIN}{each}" for each in ("q=operator+12", "q=r7654", "flag=held")),
    *(f"{_ADMIN}{each}" for each in ("commodity__exact=co2", "status__exact=approved", "evidence__exact=measured")),
    *(f"{_ADMIN}o={column}" for column in range(1, 9)),
    *(f"/api/v1/simulations/?{each}" for each in ("status=succeeded", "status=failed", "shared=true", "page=last")),
    *(f"/runs/?{each}" for each in ("kind=simulation", "search=nothing")),
    *(f"/admin/runs/run/?{each}" for each in ("status__exact=succeeded", "kind=simulation")),
    # One reads every narrative, and the other finds nothing.
    *(f"{_API}{each}" for each in ("narrative=made-up", "cause=corrosion")),
)


def _best_times_s(servers: list[tuple[str, str]], path: str) -> list[float] | None:
    """None if this user has no such page."""
    best = [float("inf")] * len(servers)
    for _ in range(REPEATS):
        for index, (url, session) in enumerate(servers):
            started = time.perf_counter()
            status = send("GET", url + path, cookies={"sessionid": session}, allow_redirects=False).status_code
            best[index] = min(best[index], time.perf_counter() - started)
            if status == 500 or (status != 200 and "?" in path and "/admin/" not in path):
                raise RuntimeError(f"{path} gave {status}")
            if status != 200:
                return None
    return best


def _measure(name: str, sites: list[Installation]) -> int:
    """Returns how many miss the target."""
    filled = []
    for site, size in zip(sites, SIZES, strict=True):
        program = f"from benchmarks.harness.filling import fill; fill{size}"
        filled.append(json.loads(site.command("shell", "--no-imports", "--command", program)))
        site.start_web("--processes", 1, "--threads", 1)
    rows = []
    for role in filled[0]["sessions"]:
        servers = [(site.url, each["sessions"][role]) for site, each in zip(sites, filled, strict=True)]
        for path in (*filled[0]["paths"], *FILTERED):
            if path != "/api/schema/" and (times_s := _best_times_s(servers, path)):
                rows.append((times_s[1] / times_s[0], *times_s, role, path))
    over = sum(row[0] > 2 for row in rows)
    print(f"{name}: {over} of {len(rows)} are more than twice as slow (target 0). The worst:")
    for ratio, small_s, large_s, role, path in sorted(rows, reverse=True)[: over + 6]:
        print(f"  {ratio:4.1f}  {1e3 * small_s:6.1f} ms to {1e3 * large_s:6.1f} ms  {path} as {role}", flush=True)
    plain = [row[0] for row in rows if "?" not in row[-1]]
    print(f"  The worst of the {len(plain)} with no filter: {max(plain):.1f}", flush=True)
    return over


def main() -> None:
    over = 0
    for name in ["SQLite", *(["PostgreSQL"] if find_program("initdb") else [])]:
        with ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            server = stack.enter_context(PostgreSQL()) if name == "PostgreSQL" else None
            urls = [server.new_database() if server else "" for _ in SIZES]
            sites = [Installation(folder / str(index), DATABASE_URL=url) for index, url in enumerate(urls)]
            over += _measure(name, [stack.enter_context(site) for site in sites])
    sys.exit("The target was missed." if over else 0)


if __name__ == "__main__":
    main()
