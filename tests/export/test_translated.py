"""All features stand side by side in one FMU, so that the C compiler runs once."""

import pytest
from fmpy.validation import validate_fmu

from pytestbench.export import build_fmu
from pytestbench.fmi import open_fmu
from tests.export.features import COMMON, FEATURES

COMPONENTS = {name: f"case{number}" for number, name in enumerate(FEATURES)}


@pytest.fixture(scope="module")
def all_features(tmp_path_factory):
    lines = ["package Features", COMMON]
    for name, case in COMPONENTS.items():
        lines.append(
            f"model {case.title()} parameter Real p=2; {FEATURES[name].body} end {case.title()};"
        )
    lines += ["model All", *(f"{case.title()} {case};" for case in COMPONENTS.values())]
    source = tmp_path_factory.mktemp("features") / "Features.mo"
    source.write_text("\n".join([*lines, "end All;", "end Features;"]))
    build_fmu("Features.All", source, source.with_suffix(".fmu"))
    return source.with_suffix(".fmu")


@pytest.fixture(scope="module")
def results(all_features):
    parameters = {
        f"{COMPONENTS[name]}.{key}": value
        for name, feature in FEATURES.items()
        for key, value in (feature.settings or {}).items()
    }
    with open_fmu(all_features, parameters=parameters | {"integratorTolerance": 1e-9}) as fmu:
        fmu.step(1)
        return {name: fmu.get(f"{case}.y") for name, case in COMPONENTS.items()}


@pytest.mark.parametrize("name", FEATURES)
def test_feature_gives_its_closed_form(results, name):
    assert results[name] == pytest.approx(FEATURES[name].expected, rel=1e-7)


def test_fmu_with_every_feature_passes_fmpys_validation(all_features):
    assert validate_fmu(str(all_features)) == []
