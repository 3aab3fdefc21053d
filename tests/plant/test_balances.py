import numpy as np
import pytest

from scripts.validation import coupling, energy


def test_unit_accounts_for_the_energy_of_its_water():
    balance = energy.unit_balance()
    smallest_j = min(map(abs, balance.uses_j.values()))
    assert abs(balance.residual_j) < 0.05 * smallest_j  # so that no term could be missing
    losses = ("turbine loss", "damper loss", "pipe friction", "wall damping")
    assert min(balance.uses_j[name] for name in losses) > 0


@pytest.mark.parametrize(("name", "capacity_kwh"), [("Battery", 500), ("BatteryRC", 560)])
def test_full_discharge_accounts_for_the_energy_capacity(name, capacity_kwh):
    uses_j = energy.battery_balance(name).uses_j
    assert sum(uses_j.values()) == pytest.approx(capacity_kwh * 3.6e6, rel=1e-5)


def test_separate_fmus_converge_to_the_combined_one_at_first_order():
    errors = coupling.largest_errors()
    assert np.all(np.diff(errors, axis=0) < 0)
    orders = np.polyfit(np.log(coupling.COUPLING_STEPS_S[2:]), np.log(errors[2:]), 1)[0]
    assert orders == pytest.approx(1, abs=0.15)
