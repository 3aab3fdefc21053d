"""What an FMU says is kept, with its times, and does not flood."""

import pytest

from pytestbench.fmi import open_fmu
from tests.fmi.mocks import Fault


def log_of(path, fault, steps, **keys):
    with open_fmu(path, parameters={"fault": fault, "faultTime": 2}, **keys) as fmu:
        fmu.get("x")
        fmu.set({"u": 1})
        for _ in range(steps):
            fmu.step(1)
    return fmu.log


@pytest.mark.parametrize("isolated", [False, True])
def test_messages_that_differ_only_in_numbers_are_told_once(mock, caplog, isolated):
    info, warning = log_of(mock(), Fault.WARNS, 10, isolated=isolated)
    assert info == ("info", "all is well", 2, 9, 8)
    assert warning == ("warning", "x is 0.864665, in channel #4", 2, 9, 8)  # 1 − e⁻²
    assert caplog.messages == ["Mock.fmu warned at 2 s: x is 0.864665, in channel #4"]


def test_warning_without_a_message_is_not_lost(mock, fmi):
    (message,) = log_of(mock(fmi), Fault.WARNS_SILENTLY, 5)
    assert str(message) == "warned at 2 s (3 times, until 4 s): It gave no reason."


def test_kinds_beyond_the_limit_are_counted_together(mock, fmi):
    log = log_of(mock(fmi), Fault.CHATTERS, 102)
    assert len(log) == 21
    assert sum(message.times for message in log) == 100
