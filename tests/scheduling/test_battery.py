import numpy as np
import pytest

from pytestbench.core.errors import InputError
from pytestbench.core.settings import validated
from pytestbench.scheduling import Battery, envelope
from tests.scheduling.batteries import U_SHAPED_OHM, assert_circuit_holds, lfp, nmc


@pytest.mark.parametrize(
    ("soc", "power_kw", "current_a"),
    [
        (0.05, 319.9, 512),
        (0.2, 440.0, 704),
        (0.4, 600.0, 960),
        (0.6, -600.4, -760),
        (0.95, -246.4, -312),
    ],
)
def test_limits_are_the_known_answers(soc, power_kw, current_a):
    battery, side = Battery(), int(power_kw > 0)
    assert battery.current_limits_a(soc)[side] == pytest.approx(current_a, abs=0.5)
    assert battery.power_limits_kw(soc)[side] == pytest.approx(power_kw, abs=0.05)
    assert envelope(battery).limits_kw(soc)[side] == pytest.approx(power_kw, abs=0.05)


def test_losses_fall_on_the_store_in_both_directions():
    change = Battery(energy_kwh=100, efficiency=0.8).soc_change([10, -10], 3600)
    assert change == pytest.approx([-0.125, 0.08])


@pytest.mark.parametrize("resistance_ohm", [0.0835, U_SHAPED_OHM])
def test_power_at_the_voltage_floor_falls_as_resistance_grows(resistance_ohm):
    new = Battery(resistance_ohm=resistance_ohm)
    old = new.aged(capacity_factor=0.8, resistance_factor=1.5)
    assert old.energy_kwh == 400
    assert old.power_limits_kw(0.1)[1] == pytest.approx(new.power_limits_kw(0.1)[1] / 1.5)


def test_ageing_into_an_impossible_battery_is_refused():
    with pytest.raises(InputError, match=r"the aged battery.*maximum-power point"):
        Battery().aged(resistance_factor=4)
    with pytest.raises(InputError, match="above zero"):
        Battery().aged(capacity_factor=0)


def test_a_copy_uses_its_own_curves():
    copy = Battery().model_copy(update={"resistance_ohm": 0.1})
    assert copy.series_resistance_ohm(0.5) == 0.1


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"soc_min": 0.9, "soc_max": 0.2}, r"crossed: soc_min \(0.9\) must be below soc_max"),
        ({"voltage_min_v": 800}, r"crossed: voltage_min_v \(800\) must be below voltage_max_v"),
        ({"voltage_min_v": 700}, r"ocv_v is 667.745 V at SOC 0.05, outside"),
        ({"voltage_max_v": 750}, r"ocv_v is 763.955 V at SOC 0.95, outside"),
        ({"ocv_v": [[0, 3.0], [1, 4.2]]}, "set cells_in_series"),
        ({"current_max_a": 5000}, r"past the maximum-power point, v_oc / 2R = 3998"),
        ({"ocv_v": [[0, 769], [1, 662]]}, "ocv_v falls as SOC rises"),
        ({"ocv_v": [[0, 662], [0.5, 730], [0.6, 720], [1, 769]]}, "730 V at SOC 0.5 to 720 V"),
        ({"ocv_v": [[0.2, 680], [0.8, 750]]}, "covers SOC 0.2 to 0.8"),
        ({"ocv_v": [[0, 662], [100, 769]]}, "as a fraction"),
        ({"ocv_v": [[0, 662], [0.5, 700], [0.5, 710], [1, 769]]}, "two values at SOC 0.5"),
        ({"ocv_v": [[0, 662]]}, "at least two rows"),
        ({"ocv_v": 700}, r"ocv_v: should be rows of \[SOC, volts\]"),
        ({"ocv_v": "absent.csv"}, "absent.csv"),
        ({"resistance_ohm": 0}, "resistance_ohm must be above zero"),
        ({"resistance_ohm": float("nan")}, "resistance_ohm"),
        ({"efficiency": 95}, "efficiency"),
        ({"energy_kwh": -1}, "energy_kwh"),
    ],
)
def test_an_impossible_battery_is_refused_with_its_cause(keys, cause):
    with pytest.raises(InputError, match=cause):
        validated(Battery, keys)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("soc,ocv\n0,662.4\n0.5,700\n1,769.3\n", "utf-8"),
        ("SOC [%];OCV [V]\r\n100;769,3\r\n50;700\r\n0;662,4\r\n", "utf-16"),
        ("OCV,SOC\n662.4,0\n700,50\n769.3,100\n", "utf-8-sig"),
    ],
)
def test_a_curve_is_read_from_a_file_however_it_was_saved(tmp_path, text, encoding):
    (tmp_path / "ocv.csv").write_bytes(text.encode(encoding))
    battery = validated(Battery, {"ocv_v": "ocv.csv"}, folder=tmp_path)
    assert battery.open_circuit_voltage_v([0, 0.25, 1]) == pytest.approx([662.4, 681.2, 769.3])


@pytest.mark.parametrize(
    ("pack", "name"), [(lfp, "lfp_sony_us26650_ocv.csv"), (nmc, "nmc_molicel_ocv.csv")]
)
def test_a_measured_cell_gets_a_safe_and_close_envelope(measured_data, pack, name):
    file = measured_data / "battery" / name
    battery = pack(ocv_v=file)
    soc, cell_v = np.loadtxt(file, delimiter=",", skiprows=1).T
    assert battery.open_circuit_voltage_v(soc) == pytest.approx(cell_v * battery.cells_in_series)
    limits, soc = envelope(battery), np.linspace(0.05, 0.95, 5001)
    assert_circuit_holds(battery, soc, np.array(limits.limits_kw(soc)))
    assert max(loss.share for loss in limits.given_up()) < 0.05
