import subprocess
import sys

import pytest

from tests.reference import PROJECT

pytestmark = pytest.mark.slow

SET_UP = (
    "import numpy as np; from simulation.fluids.lookup import Grid, choked_flux;"
    "grid = Grid(np.arange(2.0), np.arange(1.0, 41).reshape(2, 2, 10), (0, 0, 0));"
)
CALL = "print(choked_flux(grid, 9, 0, 0), len(choked_flux.stats.cache_misses))"


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("PIPERISK_CACHE", str(tmp_path))


def start(script=CALL):
    return subprocess.Popen([sys.executable, "-uc", SET_UP + script], cwd=PROJECT, stdout=subprocess.PIPE, text=True)


def flux_and_compilations(process):
    flux, compilations = process.communicate(timeout=100)[0].split()
    return float(flux), int(compilations)


def test_a_damaged_kernel_is_compiled_again(tmp_path):
    first = flux_and_compilations(start())
    cached = list(tmp_path.rglob("*.nb?"))
    for path in cached:
        path.write_bytes(path.read_bytes()[:40])
    assert cached
    assert flux_and_compilations(start()) == first


def test_processes_that_start_together_compile_once():
    processes = [start() for _ in range(3)]
    fluxes, compilations = zip(*map(flux_and_compilations, processes), strict=True)
    assert len(set(fluxes)) == 1
    assert sorted(compilations) == [0, 0, 1]


def test_a_process_that_is_killed_while_it_compiles_holds_nobody_up():
    stall = "import time; choked_flux._compiler.compile = lambda *_: (print('compiling'), time.sleep(100));"
    with start(stall + CALL) as stalled:
        assert stalled.stdout.readline() == "compiling\n"
        waiting = start()
        stalled.kill()
    assert flux_and_compilations(waiting)[1] == 1
