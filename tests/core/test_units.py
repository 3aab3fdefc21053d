import pytest
from scipy import constants

from pytestbench.core.units import conversion, parse_unit


@pytest.mark.parametrize(
    ("source", "target", "one_is"),
    [
        ("MW", "W", 1e6),
        ("mW", "W", 1e-3),
        ("%", "1", 0.01),
        ("p.u.", "1", 1),
        ("rpm", "rad/s", 2 * constants.pi / 60),
        ("rev/min", "rpm", 1),
        ("1/min", "rad/s", 2 * constants.pi / 60),
        ("1/min", "1/s", 1 / 60),
        ("mH", "V.s/A", 1e-3),
        ("t/(m2.d)", "kg.m-2.s-1", 1e3 / constants.day),
        ("mHz", "Hz", 1e-3),
        ("1/s", "Hz", 1),
        ("l/s", "m3/s", constants.liter),
        ("m^3/h", "m³/s", 1 / constants.hour),
        ("cfs", "m3/s", constants.foot**3),
        ("kN*m", "N.m", 1e3),
        ("kW.h", "J", 1e3 * constants.hour),
        ("bar", "kPa", constants.bar / 1e3),
        ("kg.m2.s-3", "V.A", 1),
        ("degC", "K", constants.zero_Celsius + 1),
    ],
)
def test_conversion(source, target, one_is):
    assert sum(conversion(parse_unit(source), parse_unit(target))) == pytest.approx(one_is)


@pytest.mark.parametrize(("source", "target"), [("Hz", "rad/s"), ("bar", "m"), ("kWh", "kW")])
def test_different_quantities_do_not_convert(source, target):
    assert conversion(parse_unit(source), parse_unit(target)) is None


@pytest.mark.parametrize("text", ["", "furlong", "m/", "10", "W^x"])
def test_unknown_unit(text):
    assert parse_unit(text) is None
