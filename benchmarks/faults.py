"""Injects faults into real installations, and checks after each that nothing accepted was lost, doubled or half made.

python -m benchmarks.faults [--rounds 11] [--seed 0] [--only servers|rabbitmq|embedded]
"""

import argparse
import random
import signal
import sys
import time
from collections import Counter

from benchmarks.harness.faults import Injector
from benchmarks.harness.servers import RabbitMQ
from benchmarks.harness.stages import Embedded, Servers

STAGES = {"servers": Servers, "rabbitmq": lambda: Servers(RabbitMQ), "embedded": Embedded}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=11, help="each injects every fault once (default %(default)s)")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", choices=STAGES)
    options = parser.parse_args(arguments or [])
    for name in [options.only] if options.only else STAGES:
        _run(STAGES[name](), options.rounds, options.seed)


def _run(stage: Servers | Embedded, rounds: int, seed: int) -> None:
    started, struck, shuffler = time.monotonic(), Counter[str](), random.Random(seed)
    with stage:
        injector = Injector(stage, seed)
        if not stage.has_small_disk:
            print("No small disk could be mounted, which takes root on Linux, so none is filled.")
        for _ in range(rounds):
            for name in shuffler.sample(list(injector.faults), len(injector.faults)):
                print(
                    f"{time.monotonic() - started:5.0f} s, {stage.name}, {struck.total() + 1}: {name}", file=sys.stderr
                )
                injector.inject(name)
                struck[name] += 1
        injector.workload.audit()
    print(f"{stage.name}: {struck.total()} faults, and all {injector.workload.accepted} accepted runs were done once")
    for name, count in sorted(struck.items()):
        print(f"  {count:3}  {name}")


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the servers are stopped too
    main(sys.argv[1:])
