"""The fixture `temporary_root` adds that no temporary folder is left."""

import gc
import sys
import threading
from contextlib import suppress

import psutil
import pytest

from pytestbench.core.errors import SimulationError
from pytestbench.fmi import FmuSettings, bind
from tests.fmi.mocks import Fault

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="counts what Linux shows")

PORTS = {"setpoint": "u", "gridFrequency": "v", "vaneReference": "x"}


def handles():
    gc.collect()
    process = psutil.Process()
    libraries = {each.path for each in process.memory_maps() if "Mock" in each.path}
    return process.num_fds(), threading.active_count(), len(process.children()), len(libraries)


def run_once(binding):
    with suppress(SimulationError), binding.start([50, 0]) as block:
        block.step(50, 1)


def test_a_thousand_runs_leave_no_memory_and_no_handles(mock):
    path = mock()
    bindings = [
        bind("governor", FmuSettings(fmu=path, ports=PORTS, isolated=False, **keys), 1.0)
        for keys in ({}, {"interface": "model-exchange"}, {"parameters": {"fault": Fault.FAILS}})
    ]

    def after(runs):
        for index in range(runs):
            run_once(bindings[index % len(bindings)])
        return handles(), psutil.Process().memory_info().rss

    handles_before, bytes_before = after(30)
    handles_after, bytes_after = after(1000)
    assert handles_after == handles_before
    assert bytes_after - bytes_before < 2e6


def test_workers_leave_no_handles_however_they_end(mock):
    path, before = mock(), handles()
    for fault in (0, Fault.CRASHES):
        settings = FmuSettings(fmu=path, ports=PORTS, parameters={"fault": fault})
        run_once(bind("governor", settings, 1.0))
    assert handles() == before
