import numpy as np
import pytest

from pytestbench.analysis.violations import (
    SideStatistics,
    Violation,
    find_violations,
    violation_statistics,
)
from pytestbench.core.errors import InputError

CURRENT_A = [110, 130, 105, 0, 120, -90, -60, 0, 140]


def test_each_unbroken_excursion_counts_once_even_at_the_ends():
    assert find_violations(range(9), CURRENT_A, -50, 100) == [
        Violation("upper", 0, 2, 1, 30),
        Violation("upper", 4, 4, 4, 20),
        Violation("lower", 5, 6, 5, -40),
        Violation("upper", 8, 8, 8, 40),
    ]


def test_statistics_are_those_of_the_peaks():
    statistics = violation_statistics(find_violations(range(9), CURRENT_A, -50, 100))
    assert statistics.count == 4
    assert statistics.upper == SideStatistics(3, 30, 100)  # of 30, 20 and 40 A
    assert statistics.lower == SideStatistics(1, -40, None)


def test_the_peak_is_the_largest_excess_over_a_moving_limit():
    (violation,) = find_violations([0, 1], [600, 590], -300, [580, 520])
    assert (violation.peak_time_s, violation.peak_excess_a) == (1, 70)


def test_rounding_at_a_limit_is_no_violation():
    violations = find_violations([0, 1], [512 + 1e-9, -312 - 1e-9], -312, 512)
    assert violations == []
    assert violation_statistics(violations).upper == SideStatistics(0, None, None)


def test_a_nan_is_not_taken_for_a_current_inside_the_limits():
    with pytest.raises(InputError, match="NaN at 1 s"):
        find_violations([0, 1], [0, np.nan], -1, 1)
