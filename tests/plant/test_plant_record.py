import pytest

from pytestbench.core.errors import InputError
from scripts.validation import data_sheet_record, plant_record


def test_plant_fitted_to_start_and_loading_predicts_unloading_and_stop(measured_data):
    _, errors = plant_record.validate(measured_data / "plant-record")
    for phase in ("full load", "unloading and stop"):
        discharge, power, _ = errors[phase]
        assert discharge < 0.03, phase
        assert power < 0.03, phase
    # While on load, the model must beat the best constant pressure.
    measured_m = plant_record.read_record(measured_data / "plant-record")["inlet_head"]
    unloading = "unloading and stop"
    assert errors[unloading][2] < measured_m[plant_record.PREDICTED[unloading]].std() / 2


@pytest.mark.parametrize("rows", ["", "0 1.5\n1 1.6\n", "0 1.5\n1\n"])
def test_a_record_that_is_cut_short_is_refused_by_name(tmp_path, rows):
    (tmp_path / "Servo_pos.txt").write_text(f"#1\ndouble position(3601,2)\n{rows}")
    with pytest.raises(InputError, match=r"Servo_pos\.txt: should hold a time and a value"):
        plant_record.read_record(tmp_path)


def test_the_data_sheet_gives_the_recorded_power_with_nothing_fitted(measured_data):
    measured = plant_record.read_record(measured_data / "plant-record")
    errors = data_sheet_record.validate(measured, days_level=True)
    for phase in ("start and loading", "full load", "unloading and stop"):
        assert errors[phase][1] < plant_record.TARGET, phase
