"""Series from memory, one's own scheduler, recorded variables, and the result in a notebook."""

import numpy as np
import pandas as pd
import pytest

from pytestbench import InputError, Result, Scenario, SimulationError, run

SHORT = Scenario(duration_s=200, controller={"kind": "lowpass"})
FREQUENCY_HZ = 50 + 0.03 * np.sin(np.arange(200) / 9).round(2)


@pytest.mark.parametrize(
    "index", [np.arange(200.0), pd.date_range("2025-03-01", periods=200, freq="s", tz="UTC")]
)
def test_a_series_from_memory_gives_what_its_file_gives(series_file, index):
    result = run(SHORT, inputs={"grid.frequency": pd.Series(FREQUENCY_HZ, index)})
    from_file = run(SHORT.with_changes({"grid.frequency": series_file("f_hz", FREQUENCY_HZ)}))
    pd.testing.assert_frame_equal(result.trace, from_file.trace, rtol=1e-9, atol=1e-4)
    assert result.summary["synthetic_inputs"] == ["dispatch.setpoint"]


def test_a_demand_from_memory_makes_a_battery_only_run():
    result = run(Scenario(duration_s=3), inputs={"demand.power": pd.Series([10.0, -20, 30])})
    assert result.trace.demand_kw.tolist() == [10, -20, 30]
    assert "hydro_power_kw" not in result.trace


def test_a_stored_run_is_not_repeated_without_its_series(tmp_path):
    inputs = {"grid.frequency": pd.Series(FREQUENCY_HZ)}
    first = run(SHORT, inputs=inputs, out=tmp_path)
    with pytest.raises(InputError, match=r"grid\.frequency: this series was passed from memory"):
        run(tmp_path / "scenario.toml")
    assert run(Result.load(tmp_path).scenario, inputs=inputs).trace.equals(first.trace)
    other = run(SHORT, inputs={"grid.frequency": pd.Series(FREQUENCY_HZ + 0.001)})
    assert other.provenance["inputs"] != first.provenance["inputs"]


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"frequency": pd.Series(FREQUENCY_HZ)}, 'Did you mean "grid.frequency"'),
        ({"grid.frequency": FREQUENCY_HZ}, "should be a pandas Series"),
        ({"grid.frequency": pd.Series(FREQUENCY_HZ[:50])}, "shorter than the run"),
    ],
)
def test_a_bad_series_is_refused(inputs, message):
    with pytest.raises(InputError, match=message):
        run(SHORT, inputs=inputs)


class Proportional:
    def __init__(self, gain_kw=1000.0):
        self.gain_kw, self.times_s = gain_kw, []

    def offset_kw(self, seen):
        self.times_s.append(seen.time_s)
        return self.gain_kw * (seen.soc - 0.5)


def test_a_users_scheduler_is_asked_once_a_period():
    result = run(SHORT, scheduler=(own := Proportional()))
    trace = result.trace
    assert own.times_s == [0, 90, 180]
    expected_kw = 1000 * (trace.soc[trace.index // 90 * 90].to_numpy() - 0.5)
    assert trace.offset_kw.to_numpy() == pytest.approx(expected_kw)
    assert result.summary["scheduler.constraints"] == "Proportional"


def test_a_bad_scheduler_is_named():
    with pytest.raises(InputError, match=r"an instance, such as Proportional\(\)"):
        run(SHORT, scheduler=Proportional)
    with pytest.raises(SimulationError, match="scheduler: gave an offset of nan at 0 s"):
        run(SHORT, scheduler=Proportional(np.nan))


def test_without_a_scheduler_there_is_no_offset():
    result = run(SHORT.with_changes({"scheduler.constraints": "none"}))
    assert not result.trace.offset_kw.any()
    assert result.summary["scheduler.schedules"] == 0


def test_any_variable_of_any_role_can_be_recorded():
    record = ["unit.speed", "unit.head", "battery.soc", "battery.current", "governor.integral"]
    scenario = SHORT.with_changes({"record": record})
    trace = run(scenario, inputs={"grid.frequency": pd.Series(np.full(200, 49.9))}).trace
    assert trace["unit.speed"].to_numpy() == pytest.approx(375 * np.pi / 30 * 49.9 / 50)
    assert len(trace.filter(like="unit.head[").columns) == 20
    assert trace["battery.soc"].equals(trace.soc)
    assert trace["battery.current"].equals(trace.battery_current_a)
    assert trace["governor.integral"].to_numpy() == pytest.approx(0.1 / 50 / 0.02)


def test_the_two_halves_of_a_unit_are_recorded_too():
    changes = {"duration_s": 2, "hydraulics.fmu": "Hydraulics"}
    changes |= {"record": ["hydraulics.torque", "generator.speed"]}
    trace = run(SHORT.with_changes(changes)).trace
    shaft_kw = trace["hydraulics.torque"][0] * trace["generator.speed"][0] / 1000
    assert shaft_kw == pytest.approx(trace.hydro_power_kw[0])


@pytest.mark.parametrize(
    ("name", "message"),
    [("unit.sped", 'Did you mean "speed"'), ("grid.deviation", "a role of this run")],
)
def test_an_unknown_variable_is_refused(name, message):
    with pytest.raises(InputError, match=f"record: .*{message}"):
        run(SHORT.with_changes({"record": [name]}))


def test_the_summary_understands_dotted_keys_and_the_result_prints_its_warnings():
    result = run(SHORT.with_changes({"duration_s": 2, "unit.parameters.penstock.diameter": 4.5}))
    summary = result.summary
    assert "violations.upper.count" in summary
    assert "violations.nothing" not in summary
    assert summary.get("violations.upper.count") == 0
    assert summary.get("name.nothing", 7) == 7
    assert "Violations" in repr(result)
    assert "Warning: fatigue.diameter_m" in repr(result)
