import pytest

from pytestbench.core.errors import InputError
from scripts.validation import plant_record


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
