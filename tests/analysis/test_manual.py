import tomllib

import numpy as np
import pytest

from pytestbench.analysis.fatigue import FatigueSettings
from tests.manual.pages import examples, executed


def test_the_fatigue_example_counts_900_cycles_an_hour():
    names = executed(examples("docs/fatigue.md", "python")[0])
    range_mpa = 80 * 0.4905 * np.array([1, 0.05 / 0.04])
    life = [5e6 * (41.26 / range_mpa[0]) ** 5, 2e6 * (56 / range_mpa[1]) ** 3]
    assert names["counter"].damage() == pytest.approx(900 / np.array(life), rel=0.002)


def test_the_example_curve_is_valid():
    table = tomllib.loads(examples("docs/fatigue.md", "toml")[0])["fatigue"]
    assert FatigueSettings(**table).limit_mpa == 23


def test_the_comparison_example_passes():
    names = executed(examples("docs/reference-tests.md", "python")[1])
    assert names["comparison"].passed
