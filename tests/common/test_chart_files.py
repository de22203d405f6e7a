import pytest

from common.charts import Axis, Chart, Series, save_chart
from common.errors import InputError

CHART = Chart("Flow", Axis("Time", "s"), Axis("Flow", "kg/s"), [Series("Flow", [0, 1], [2, 3])])


@pytest.mark.parametrize(("name", "mark"), [("a.png", b"\x89PNG"), ("a.SVG", b"<svg"), ("a.csv", b"Time (s)")])
def test_a_chart_is_saved_in_the_form_that_its_name_says(name, mark, tmp_path):
    save_chart(CHART, tmp_path / name)
    assert mark in (tmp_path / name).read_bytes()[:400]


def test_another_ending_is_refused(tmp_path):
    with pytest.raises(InputError, match="must end in"):
        save_chart(CHART, tmp_path / "a.pdf")
