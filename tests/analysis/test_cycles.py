from collections import Counter

import numpy as np
import pytest
import rainflow

from pytestbench.analysis.cycles import count_cycles, turning_points


def histogram(pieces, gate):
    cycles, residue = Counter(), np.empty(0)
    for piece in pieces:
        ranges, counts, residue = count_cycles(np.concatenate((residue, piece)), gate)
        for size, count in zip(ranges, counts, strict=True):
            cycles[size] += count
    for size in np.abs(np.diff(residue)):
        if size >= gate:
            cycles[size] += 0.5
    return dict(cycles)


@pytest.mark.parametrize("pieces", [1, 2, 4, 9, 12])
def test_the_example_of_astm_e1049(pieces):
    series = np.array([-2, 1, -3, 5, -1, 3, -4, 4, -2], dtype=float)
    assert histogram(np.array_split(series, pieces), 0) == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}


@pytest.mark.parametrize("seed", range(60))
def test_the_cycles_above_the_gate_are_those_of_the_plain_count(seed):
    random = np.random.default_rng(seed)
    steps = random.integers(-1, 2, 4000) * random.choice([1, 15], 4000, p=[0.99, 0.01])
    series = np.clip(np.cumsum(steps), -60, 60).astype(float)  # whole numbers, for many ties
    gate = random.integers(0, 50) * (seed % 2)
    pieces = np.split(series, np.sort(random.integers(0, 4000, seed % 7)))
    plain = {size: count for size, count in rainflow.count_cycles(series) if size >= gate}
    assert histogram(pieces, gate) == plain


def test_a_steady_oscillation_leaves_no_growing_residue():
    ranges, counts, residue = count_cycles(np.tile([0.0, 10.0], 5000), 1)
    assert len(residue) == 2
    assert (set(ranges), counts.sum()) == ({10}, 4999)


def test_a_plateau_is_one_turning_point():
    assert turning_points(np.array([0, 0, 1, 2, 2, 2, 1, 1, 0, 3.0])).tolist() == [0, 2, 0, 3]
