"""The libraries of our own FMUs stay loaded between instances."""

import shutil
import sys
from contextlib import ExitStack

import psutil
import pytest

from pytestbench import open_fmu
from pytestbench.core.bundled import FMU_FOLDER
from pytestbench.fmi import lending

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="counts what Linux shows")


def libraries(name):
    return {each.path for each in psutil.Process().memory_maps() if f"/{name}.so" in each.path}


def soc_after_a_minute(path, **parameters):
    with open_fmu(path, parameters=parameters, inputs={"powerSetpoint": 3e5}) as battery:
        battery.step(60)
        return battery.get("soc")


def test_a_later_instance_loads_nothing_and_inherits_nothing():
    first = soc_after_a_minute("Battery")
    loaded = libraries("Battery")
    assert soc_after_a_minute("Battery", initialSoc=0.9) > 0.85
    assert soc_after_a_minute("Battery") == first
    assert loaded
    assert libraries("Battery") == loaded


def test_instances_at_one_time_are_apart_and_few_libraries_are_kept():
    with ExitStack() as stack:
        starts = [n / 100 for n in range(20, 24 + lending.MOST_KEPT)]
        opened = [
            stack.enter_context(open_fmu("Battery", parameters={"initialSoc": soc}))
            for soc in starts
        ]
        assert [each.get("soc") for each in opened] == starts
    assert len(libraries("Battery")) == lending.MOST_KEPT


def test_a_file_that_is_replaced_is_loaded_anew(tmp_path):
    path = shutil.copy(FMU_FOLDER / "Battery.fmu", tmp_path / "own.fmu")
    soc_after_a_minute(path)
    shutil.copy(FMU_FOLDER / "Governor.fmu", path)
    with open_fmu(path, inputs={"gridFrequency": 50, "setpoint": 0.6}) as governor:
        assert governor.get("vaneReference") == pytest.approx(0.6)


def test_an_fmu_can_be_closed_in_the_middle_of_lending_another(monkeypatch):
    """The garbage collector may do that at any line, to a simulation that was left open."""
    soc_after_a_minute("Battery")
    key, forgotten = lending._Kept._key.fget, ExitStack()
    forgotten.enter_context(open_fmu("Governor"))

    def key_after_collecting(library):
        forgotten.close()
        return key(library)

    monkeypatch.setattr(lending._Kept, "_key", property(key_after_collecting))
    assert soc_after_a_minute("Battery") > 0
