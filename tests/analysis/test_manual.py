import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

from pytestbench.analysis.fatigue import FatigueSettings

DOCS = Path(__file__).parents[2] / "docs"


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)


def test_the_fatigue_example_counts_900_cycles_an_hour():
    names = {}
    exec(examples("fatigue.md", "python")[0], names)
    range_mpa = 80 * 0.4905 * np.array([1, 0.05 / 0.04])
    life = [5e6 * (41.26 / range_mpa[0]) ** 5, 2e6 * (56 / range_mpa[1]) ** 3]
    assert names["counter"].damage() == pytest.approx(900 / np.array(life), rel=0.002)


def test_the_example_curve_is_valid():
    table = tomllib.loads(examples("fatigue.md", "toml")[0])["fatigue"]
    assert FatigueSettings(**table).limit_mpa == 23


def test_the_comparison_example_passes():
    names = {}
    exec(examples("reference-tests.md", "python")[1], names)
    assert names["comparison"].passed
