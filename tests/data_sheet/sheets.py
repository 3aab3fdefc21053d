"""Data sheets that several tests use."""

from pytestbench import Scenario

SMALL = {
    "rated_power_mw": 12,
    "rated_head_m": 90,
    "penstock": [{"length_m": 300, "diameter_m": 2.2, "wall_m": 0.014}],
}
TANK = {"tunnel_length_m": 2000, "tunnel_diameter_m": 3, "area_m2": 30}


def small(changes=None):
    return Scenario(plant=SMALL, duration_s=60).with_changes(changes or {})
