"""CDF queries from 50 clients, against an empty authenticated DRF view on the same server.

The two take turns in short bursts, so that whatever else the machine does slows both alike.
"""

import asyncio
import random
import statistics
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.harness.installation import Api, Installation
from benchmarks.harness.servers import find_program, server_variables
from benchmarks.harness.workload import Workload, study_case

CLIENTS = 50
BURSTS = 8
BURST_S = 1.5


@dataclass
class Tally:
    latencies_s: list[float] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    elapsed_s: float = 0

    @property
    def rate_per_s(self) -> float:
        return len(self.latencies_s) / self.elapsed_s


def _cdf_path() -> str:
    """Never the same twice, so that no answer can be remembered."""
    return f"distributions/co2/cdf/?diameter_mm={random.uniform(1, 30):.4f},{random.uniform(30, 300):.4f}"


async def _client(port: int, token: str, path: Callable[[], str], until: float, tally: Tally) -> None:
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    headers = f"Host: 127.0.0.1\r\nAuthorization: Token {token}\r\n\r\n"
    try:
        while (sent := time.perf_counter()) < until:
            writer.write(f"GET /api/v1/{path()} HTTP/1.1\r\n{headers}".encode())
            head = (await reader.readuntil(b"\r\n\r\n")).lower()
            await reader.readexactly(int(head.partition(b"content-length:")[2].split()[0]))
            tally.latencies_s.append(time.perf_counter() - sent)
            if not head.startswith(b"http/1.1 200"):
                tally.errors.append(head.splitlines()[0].decode())
    except (OSError, asyncio.IncompleteReadError) as error:
        tally.errors.append(repr(error))
    writer.close()


async def _burst(port: int, token: str, path: Callable[[], str], tally: Tally) -> None:
    started = time.perf_counter()
    await asyncio.gather(*(_client(port, token, path, started + BURST_S, tally) for _ in range(CLIENTS)))
    tally.elapsed_s += time.perf_counter() - started


def _compare(title: str, site: Installation, api: Api) -> bool:
    """Whether the target is met."""
    empty, cdf = Tally(), Tally()
    asyncio.run(_burst(site.port, api.token, _cdf_path, Tally()))
    for _ in range(BURSTS):
        asyncio.run(_burst(site.port, api.token, lambda: "empty/", empty))
        asyncio.run(_burst(site.port, api.token, _cdf_path, cdf))
    print(
        f"{title}: CDF {cdf.rate_per_s:.0f}/s, empty view {empty.rate_per_s:.0f}/s, "
        f"ratio {cdf.rate_per_s / empty.rate_per_s:.2f} (target 0.5), errors: {cdf.errors + empty.errors or 0}, "
        f"95% within {1e3 * statistics.quantiles(cdf.latencies_s, n=20)[-1]:.0f} ms",
        flush=True,
    )
    return cdf.rate_per_s >= 0.5 * empty.rate_per_s and not cdf.errors + empty.errors


def _measure(name: str, site: Installation) -> bool:
    site.start_up("--no-example")
    workload = Workload(api := site.api())
    for kind in ("import", "refit", "study"):
        workload.submit(kind)
        workload.settle()
    met = _compare(f"{name}, quiet", site, api)

    done = threading.Event()

    def keep_importing() -> None:
        while not done.is_set():
            api.ended(workload.submit("import", blocks=workload.new_blocks(80)))

    study, importer = api.post("optimisations/", study_case(10_000)), threading.Thread(target=keep_importing)
    importer.start()
    try:
        met &= _compare(f"{name}, during a study and imports", site, api)
        if (status := api.get(study["url"])["status"]) != "running" or not importer.is_alive():
            raise RuntimeError(f"the background work did not last through the measurement; the study is {status}")
    finally:
        done.set()
    api.post(f"{study['url']}cancel/")
    importer.join()
    return met


def main() -> None:
    met = True
    for name in [
        "Embedded",
        *(["PostgreSQL and Redis"] if find_program("initdb") and find_program("redis-server") else []),
    ]:
        with ExitStack() as stack:
            variables = {"DJANGO_SETTINGS_MODULE": "benchmarks.harness.bare_settings"}
            if name != "Embedded":
                variables |= stack.enter_context(server_variables())
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            met &= _measure(name, stack.enter_context(Installation(folder, **variables)))
    raise SystemExit(0 if met else "The target was missed.")


if __name__ == "__main__":
    main()
