"""What a user of a Modelica tool sees of the library."""

import re

import numpy as np
import pytest

from pytestbench.core.bundled import MODELICA_LIBRARY
from pytestbench.export.frontend import flatten
from pytestbench.fmi import open_fmu
from scripts.validation.support import record

SOURCES = {
    ".".join(path.relative_to(MODELICA_LIBRARY).with_suffix("").parts): path.read_text()
    for path in sorted(MODELICA_LIBRARY.rglob("*.mo"))
}
MODELS = [
    name for name, text in SOURCES.items() if re.search(r"^(partial )?(model|block) ", text, re.M)
]
EXAMPLES = [name for name in MODELS if name.startswith("Examples.")]


def has_icon(name):
    bases = re.findall(r"^  extends ([\w.]+)", SOURCES[name], re.M)
    package = name.rpartition(".")[0]
    return "Icon(graphics" in SOURCES[name] or any(
        base.startswith("Icons.") or has_icon(base if "." in base else f"{package}.{base}")
        for base in bases
    )


def test_every_model_has_an_icon_and_documentation():
    assert len(MODELS) > 29
    assert [name for name in MODELS if not has_icon(name)] == []
    assert [name for name in MODELS if "Documentation(info=" not in SOURCES[name]] == []


def test_every_parameter_that_a_user_sets_is_in_a_dialog_group():
    declarations = [
        declaration
        for name in MODELS
        for declaration in re.findall(
            r'^  parameter (?:"[^"]*"|[^;"])*;', SOURCES[name].partition("\nprotected")[0], re.M
        )
    ]
    assert len(declarations) > 50
    assert [each for each in declarations if "Dialog(group=" not in each] == []


def test_units_that_no_engineer_reads_have_a_display_unit():
    pattern = r'\([^()]*\bunit="(?:W|J|Pa|rad|rad/s|N\.m)"[^()]*\)'
    attributes = [found for text in SOURCES.values() for found in re.findall(pattern, text)]
    assert len(attributes) > 10
    assert [each for each in attributes if "displayUnit" not in each] == []


def test_links_and_package_orders_name_what_exists():
    links = {
        name for text in SOURCES.values() for name in re.findall(r"://HybridPlant\.([\w.]+)", text)
    }
    assert {name for name in links if not {name, f"{name}.package"} & SOURCES.keys()} == set()
    for order in MODELICA_LIBRARY.rglob("package.order"):
        members = {path.stem for path in order.parent.iterdir()} - {"package"}
        assert sorted(order.read_text().split()) == sorted(members)


@pytest.mark.parametrize("name", EXAMPLES)
def test_example_translates_and_says_how_long_to_run(name):
    flatten(f"HybridPlant.{name}", MODELICA_LIBRARY)
    assert "experiment(StopTime=" in SOURCES[name]


def test_level_and_generator_follow_the_turbine_of_a_small_unit(build):
    with open_fmu(build("Examples.SmallUnit")) as example:
        trace = record(example, ["unit.electricalPower", "unit.turbineHead"], 40, 40)
        rotor_j = example.get("unit.generator.inertia") * (500 * np.pi / 30) ** 2 / 2
        load_angle = example.get("unit.generator.loadAngle")
    assert trace["unit.electricalPower"][-1] == pytest.approx(12e6, rel=1e-4)
    assert trace["unit.turbineHead"][-1] == pytest.approx(90, rel=1e-4)
    assert (rotor_j / 12e6, np.degrees(load_angle)) == pytest.approx((4, 30), rel=1e-4)
