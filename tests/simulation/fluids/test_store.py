import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from common.errors import InputError
from simulation.fluids import store
from simulation.fluids.fluid import Fluid

NITROGEN = Fluid.of("nitrogen")


@pytest.fixture
def builds(tmp_path, monkeypatch):
    """An empty cache, and a builder that copies a real table slowly. It lists the fluids that it was asked for."""
    store.load_table(NITROGEN)
    content, asked = store.table_path(NITROGEN).read_bytes(), []

    def copy(fluid, draft, progress):
        asked.append(fluid)
        progress(0.5)
        time.sleep(0.05)
        if fluid.is_pure or fluid.equation_of_state == "peng-robinson":
            draft.write_bytes(content)
        return "no dew point was found"

    monkeypatch.setenv("PIPERISK_CACHE", str(tmp_path))
    monkeypatch.setattr(store, "_loaded", {})
    monkeypatch.setattr(store, "_run_builder", copy)
    return asked


def load_afresh(fluid=NITROGEN, progress=None):
    store._loaded.clear()
    return store.load_table(fluid, progress)


def test_a_table_is_built_once_and_reports_progress(builds):
    reports = []
    load_afresh(progress=reports.append)
    load_afresh()
    assert (builds, reports) == ([NITROGEN], [0.5])


def test_workers_that_ask_together_share_one_build(builds):
    with ThreadPoolExecutor(4) as pool:
        tables = list(pool.map(lambda _: store.load_table(NITROGEN, lambda done: None), range(4)))
    assert len(builds) == 1
    assert len({table.grid.nodes.sum() for table in tables}) == 1


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: b"not an archive",
        lambda content: content[:900_000] + bytes(8) + content[900_008:],
    ],
    ids=["empty", "cut short", "replaced", "one number changed"],
)
def test_a_damaged_table_is_rebuilt(damage, builds):
    sound = load_afresh().grid.nodes
    path = store.table_path(NITROGEN)
    path.write_bytes(damage(path.read_bytes()))
    assert (load_afresh().grid.nodes == sound).all()
    assert len(builds) == 2


def test_a_cancelled_build_leaves_nothing_in_the_way(builds):
    def cancel(done):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        load_afresh(progress=cancel)
    assert not store.table_path(NITROGEN).exists()
    assert load_afresh().fluid == NITROGEN


def test_a_mixture_falls_back_to_peng_robinson(builds):
    load_afresh(Fluid.of({"N2": 0.5, "Ar": 0.5}))
    assert [fluid.equation_of_state for fluid in builds] == ["reference", "peng-robinson"]


def test_a_builder_that_fails_is_a_refusal_by_field(builds, monkeypatch):
    monkeypatch.setattr(store, "_run_builder", lambda *arguments: "no dew point was found")
    with pytest.raises(InputError, match=r"^fluid: no table could be built for nitrogen: no dew point"):
        load_afresh()


def test_the_oldest_tables_make_room(builds, monkeypatch):
    monkeypatch.setattr(store, "MOST_TABLES_ON_DISK", 2)
    fluids = [Fluid.of(name) for name in ("N2", "O2", "Ar")]
    for fluid in fluids:
        load_afresh(fluid)
    assert [store.table_path(fluid).exists() for fluid in fluids] == [False, True, True]
