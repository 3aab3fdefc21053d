import math
from contextlib import nullcontext
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from pytestbench.core.errors import InputError, SimulationError
from pytestbench.fmi import open_fmu
from tests.fmi.mocks import Fault, edited


def test_lag_follows_its_step_response(mock, fmi, interface):
    with open_fmu(mock(fmi), parameters={"lag.tau": 2}, interface=interface) as fmu:
        assert fmu.get("x") == 0
        fmu.set({"u": 5})
        for _ in range(30):
            fmu.step(0.1)
        assert fmu.time_s == 3
        assert fmu.get("x") == pytest.approx(5 * (1 - math.exp(-3 / 2)), rel=1e-5)


def test_what_is_set_before_the_first_step_decides_the_equilibrium(mock, fmi, interface):
    with open_fmu(mock(fmi), inputs={"u": 1}, interface=interface) as fmu:
        fmu.set({"gain": 4, "u": 2})
        fmu.step(1)
        assert fmu.get("x") == pytest.approx(8)


@pytest.mark.parametrize("isolated", [False, True])
def test_integers_booleans_and_strings_keep_their_types(mock, fmi, isolated):
    with open_fmu(mock(fmi), parameters={"text": "Göschenen"}, isolated=isolated) as fmu:
        fmu.step(1)
        fmu.set({"count": np.int64(21), "flag": True})
        fmu.step(1)
        found = [fmu.get(name) for name in ("doubled", "inverse", "text")]
    assert found == [42, False, "Göschenen"]
    assert list(map(type, found)) == [int, bool, str]


def test_arrays_are_set_and_read_whole_or_by_element(mock, fmi):
    with open_fmu(mock(fmi), parameters={"table": [10, 20, 30]}, inputs={"u": 2}) as fmu:
        fmu.set({"table[2]": 7})
        assert fmu.get("profile").tolist() == [20, 14, 60]
        assert fmu.get("profile[3]") == 60


def test_one_element_leaves_the_others_at_their_start_values(mock, fmi):
    with open_fmu(mock(fmi), parameters={"table[2]": 7}) as fmu:
        assert fmu.get("table").tolist() == [1, 7, 3]


@pytest.mark.parametrize("size", [2, 2.0, np.uint8(2), np.float32(2), Decimal(2), Fraction(2)])
def test_structural_parameter_resizes_arrays(mock, size):
    with open_fmu(mock(3), parameters={"table": [4, 5], "size": size}, inputs={"u": 2}) as fmu:
        assert fmu.get("profile").tolist() == [8, 10]


@pytest.mark.parametrize(("size", "cause"), [(2.5, "whole number"), (10**9, "10,000,000 values")])
def test_impossible_size_is_refused(mock, size, cause):
    with pytest.raises(InputError, match=cause), open_fmu(mock(3), parameters={"size": size}):
        pass


def test_approximate_start_value_chooses_among_solutions(mock, fmi):
    with open_fmu(mock(fmi), parameters={"guess": -5}) as fmu:
        assert fmu.get("guess") == -2


def test_co_simulation_is_not_read_between_a_set_and_the_next_step(mock, fmi):
    path = mock(fmi)
    edited(path, path, ('"fixed"', '"tunable"'))
    with open_fmu(path, inputs={"u": 1}) as fmu:
        fmu.step(1)
        fmu.set({"v": 9, "table[1]": 7, "table[3]": 8})
        assert (fmu.get("v"), fmu.get("echo")) == (9, 0)
        assert fmu.get("table").tolist() == [7, 2, 8]
        fmu.step(1)
        assert fmu.get("echo") == 9
        assert fmu.get("profile").tolist() == [7, 2, 8]


def test_our_own_fmus_answer_a_set_at_once():
    with open_fmu("Battery") as fmu:
        fmu.step(1)
        fmu.set({"powerSetpoint": 1e5})
        assert fmu.get("power") == pytest.approx(1e5)


@pytest.mark.parametrize(
    ("causality", "refused"),
    [("input", {"co-simulation", "model-exchange"}), ("output", {"co-simulation"}), ("local", ())],
)
def test_clock_that_nobody_would_tick_is_refused(mock, interface, causality, refused):
    clock = (
        f'<Clock name="sampler" valueReference="50" causality="{causality}" '
        'intervalVariability="triggered"/></ModelVariables>'
    )
    path = mock(3)
    edited(path, path, ("</ModelVariables>", clock))
    refusal = pytest.raises(InputError, match=r"does not tick.*sampler")
    with refusal if interface in refused else nullcontext(), open_fmu(path, interface=interface):
        pass


def test_only_tunable_parameters_change_after_the_start(mock, fmi, interface):
    with open_fmu(mock(fmi), interface=interface) as fmu:
        fmu.step(1)
        with pytest.raises(InputError, match='"gain" is fixed once the FMU has started'):
            fmu.set({"gain": 2, "v": 9})
        assert fmu.get("echo") == 0
        fmu.set({"lag.tau": 4, "u": 1})
        fmu.step(4)
        assert fmu.get("x") == pytest.approx(1 - 1 / math.e, rel=1e-5)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"tau": 1}, 'no variable "tau". Did you mean "lag.tau"'),
        ({"table[4]": 1}, r'no variable "table\[4\]"'),
        ({"x": 1}, "cannot be set: it is computed"),
        ({"gain": "2"}, "takes a finite number, not '2'"),
        ({"gain": True}, "takes a finite number"),
        ({"u": math.nan}, "takes a finite number"),
        ({"gain": -1}, "should be at least 0, not -1"),
        ({"count": 1.5}, "takes a whole number"),
        ({"count": 2**31}, "should be at most 2147483647"),
        ({"flag": 2}, "takes true or false"),
        ({"text": 2}, "takes a string"),
        ({"table": [1, 2]}, "takes a list of 3, not a list of 2"),
        ({"gain": [1]}, "takes a single value"),
    ],
)
def test_bad_value_is_refused(mock, fmi, values, message):
    path = mock(fmi, attributes={"gain": {"min": "0"}})
    with open_fmu(path) as fmu, pytest.raises(InputError, match=message):
        fmu.set(values)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"lag.tau": -2}, r'refused "lag.tau" = -2.0. Its log says: -2 s is no time constant'),
        ({"deaf": 3}, '"deaf" was set to 3.0 but reads back as 1.0'),
        ({"gain": 13}, "assertion failed: gain <> 13"),
    ],
)
def test_parameter_that_the_fmu_does_not_take_is_bad_input(mock, fmi, parameters, message):
    with (
        open_fmu(mock(fmi), parameters=parameters) as fmu,
        pytest.raises(InputError, match=message),
    ):
        fmu.step(1)


@pytest.mark.parametrize("seconds", [0, -1, math.nan, math.inf, 1e300])
def test_step_must_go_forward(mock, seconds):
    with open_fmu(mock()) as fmu, pytest.raises(InputError, match="above 0 s"):
        fmu.step(seconds)


def test_failed_fmu_is_not_called_again(mock):
    with open_fmu(mock(), parameters={"fault": Fault.FAILS}) as fmu:
        with pytest.raises(SimulationError, match="valve stuck"):
            fmu.step(1)
        with pytest.raises(SimulationError, match="cannot go on"):
            fmu.get("x")
        assert fmu.time_s == 0


def test_closed_fmu_is_not_called_again(mock):
    with open_fmu(mock()) as fmu:
        fmu.step(1)
    with pytest.raises(SimulationError, match="is closed"):
        fmu.step(1)


def test_nan_is_never_returned(mock):
    with (
        open_fmu(mock(), parameters={"fault": Fault.GIVES_NAN}) as fmu,
        pytest.raises(SimulationError, match='"x" is not finite'),
    ):
        fmu.get("x")


def test_each_instance_keeps_its_own_log(mock):
    def failing_at(time_s):
        return open_fmu(mock(), parameters={"fault": Fault.FAILS, "faultTime": time_s})

    with failing_at(1) as first, failing_at(2) as second:
        first.step(1)
        second.step(2)
        with pytest.raises(SimulationError, match=r"says: the valve stuck after 1 s$"):
            first.step(1)
        with pytest.raises(SimulationError, match=r"says: the valve stuck after 2 s$"):
            second.step(1)


def test_isolated_crash_is_an_error(mock):
    parameters = {"fault": Fault.CRASHES, "faultTime": 2}
    with open_fmu(mock(), parameters=parameters, isolated=True) as fmu:
        fmu.step(2)
        with pytest.raises(SimulationError, match=r"Mock.fmu failed at 2 s: .* with SIGSEGV"):
            fmu.step(1)
