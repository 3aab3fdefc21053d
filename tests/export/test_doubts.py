"""What builds, but must not pass in silence: a warning at the build, or a step that fails."""

import fmpy
import pytest
from fmpy.validation import validate_fmu

from pytestbench.core.errors import SimulationError
from pytestbench.export import build_fmu
from pytestbench.fmi import open_fmu

DOUBTFUL = """model Doubtful
  connector In = input Real;
  connector Out = output Real;
  block Source Out power(unit="MW") = 1, torque(unit="N.m") = 1; end Source;
  block Sink In power(unit="W"), torque(unit="J"); parameter Real gain(start=2); end Sink;
  function check input Real u; algorithm assert(u > 0, "The function objects."); end check;
  parameter Real relation=9, limiter=9, branch=9, call=9;
  Source source;
  Sink sink[1](gain=3), other(power=0, torque=0);
  output Real y = if log(relation - time) > 0 then 1 else 2;
  output Real z = max(0, sqrt(limiter - time));
  output Boolean late = time > 0.5;
equation
  connect(source.power, sink[1].power);
  connect(source.torque, sink[1].torque);
  if time > branch then assert(false, "The branch objects."); end if;
  check(call - time);
end Doubtful;"""


@pytest.fixture(scope="module")
def doubtful(tmp_path_factory):
    source = tmp_path_factory.mktemp("doubtful") / "Doubtful.mo"
    source.write_text(DOUBTFUL)
    build_fmu("Doubtful", source, source.with_suffix(".fmu"))
    return source.with_suffix(".fmu")


def test_build_warns_of_units_that_differ_and_of_values_that_it_assumes(doubtful, tmp_path, caplog):
    build_fmu("Doubtful", doubtful.with_suffix(".mo"), tmp_path / "Again.fmu")
    each, start, units = (message.partition("Doubtful.mo:")[2] for message in caplog.messages)
    assert each == '9: one value is given to all of "sink.gain". Write "each".'
    assert start == '5: the parameter "other.gain" has no value, so it takes its start value.'
    assert units.startswith('14: "source.power" in MW is connected to "sink[1].power" in W.')


@pytest.mark.parametrize(
    ("parameter", "cause"),
    [
        ("relation", 'An operand of ">" is not a number in the value of y'),
        ("limiter", 'An operand of "max" is not a number in the value of z'),
        ("branch", "The branch objects"),
        ("call", "The function objects"),
    ],
)
def test_step_fails_once_the_fault_arises(doubtful, parameter, cause):
    with open_fmu(doubtful, parameters={parameter: 0.5}) as fmu:
        fmu.step(0.25)
        with pytest.raises(SimulationError, match=cause):
            fmu.step(0.75)


def test_display_unit_reaches_the_fmu_if_it_can_be_converted(oscillator):
    description = fmpy.read_model_description(oscillator)
    shown = {item.name: item.displayUnit for item in description.modelVariables if item.displayUnit}
    assert shown == {"mass": "g"}
    (gram,) = (unit for base in description.unitDefinitions for unit in base.displayUnits)
    assert (gram.name, gram.factor) == ("g", 1000)


def test_boolean_output_is_a_discrete_variable(doubtful):
    assert validate_fmu(str(doubtful)) == []
    with open_fmu(doubtful) as fmu:
        assert not fmu.get("late")
        fmu.step(1)
        assert fmu.get("late")
