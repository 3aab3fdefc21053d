"""The committed FMUs: valid, up to date, and with a library for each platform."""

import re
import zipfile
from importlib.resources import files

import fmpy
import numpy as np
import pytest
from fmpy.validation import validate_fmu
from lark import Lark

from pytestbench.core.bundled import FMU_FOLDER, MODELICA_LIBRARY
from pytestbench.export import binaries
from pytestbench.export import fingerprint as fingerprints
from pytestbench.export.builder import SHIPPED_MODELS
from pytestbench.export.fingerprint import fingerprint, python_essence
from pytestbench.export.frontend import flatten
from pytestbench.fmi import open_fmu
from tests.export import libraries

each_fmu = pytest.mark.parametrize("file", SHIPPED_MODELS)


@pytest.fixture(scope="module")
def fmi_functions():
    """As the standard's own header lists them."""
    header = (files("fmpy") / "c-code" / "fmi2Functions.h").read_text()
    return set(re.findall(r"FMI2_Export\s+\w+\s+(fmi2\w+);", header))


def test_folder_holds_the_shipped_fmus_alone():
    assert {path.name for path in FMU_FOLDER.glob("*.fmu")} == set(SHIPPED_MODELS)


GOOD_NAMES = set()


@pytest.fixture
def each_name_parsed_once(monkeypatch):
    """FMPy's grammar of names is slow, and the FMUs share most of their names."""
    parse = Lark.parse

    def parse_if_new(parser, name):
        if name not in GOOD_NAMES:
            parse(parser, name)
            GOOD_NAMES.add(name)

    monkeypatch.setattr(Lark, "parse", parse_if_new)


@each_fmu
def test_fmu_passes_fmpys_validation(file, each_name_parsed_once):
    assert validate_fmu(str(FMU_FOLDER / file)) == []


@each_fmu
def test_fmu_is_built_from_the_present_sources(file):
    guid = fmpy.read_model_description(FMU_FOLDER / file).guid
    present = fingerprint(flatten(SHIPPED_MODELS[file], MODELICA_LIBRARY))
    assert guid == present, f'{file} is stale: run "pytestbench build".'


@pytest.mark.parametrize(
    ("old", "new", "is_stale"),
    [
        ("= 8;", "= 8.001;", True),
        ("- frequency", "+ frequency", True),
        ('"kN"', '"N"', True),
        ("equation", "\n// Newton's law\nequation", False),
    ],
)
def test_change_of_a_model_but_not_of_its_layout_makes_it_stale(
    oscillator, tmp_path, old, new, is_stale
):
    source = tmp_path / "Changed.mo"
    source.write_text(oscillator.with_suffix(".mo").read_text().replace(old, new))
    guid = fmpy.read_model_description(oscillator).guid
    assert (fingerprint(flatten("Oscillator", source)) != guid) == is_stale


def test_change_of_the_exporter_but_not_of_its_comments_makes_it_stale(oscillator, monkeypatch):
    assert python_essence('"""Why."""\nx = (1)  # one') == python_essence("x = 1")
    assert python_essence("x = 2") != python_essence("x = 1")
    monkeypatch.setattr(fingerprints, "_exporter", lambda: "another exporter")
    flat = flatten("Oscillator", oscillator.with_suffix(".mo"))
    assert fingerprint(flat) != fmpy.read_model_description(oscillator).guid


@each_fmu
def test_fmpy_finds_each_system(file):
    found = fmpy.supported_platforms(FMU_FOLDER / file)
    assert sorted(found) == ["c-code", "darwin64", "linux64", "win64"]


@each_fmu
@pytest.mark.parametrize(
    ("path", "read", "processors"),
    [
        ("linux64/{}.so", libraries.elf, ["x86_64"]),
        ("aarch64-linux/{}.so", libraries.elf, ["aarch64"]),
        ("win64/{}.dll", libraries.pe, ["x86_64"]),
        ("darwin64/{}.dylib", libraries.universal, ["x86_64", "aarch64"]),
    ],
)
def test_library_is_for_its_processor_and_exports_the_fmi_functions(
    file, path, read, processors, fmi_functions
):
    with zipfile.ZipFile(FMU_FOLDER / file) as archive:
        library = archive.read("binaries/" + path.format(file.removesuffix(".fmu")))
    exports = read(library)
    assert list(exports) == processors
    for names in exports.values():
        assert {name for name in names if name.startswith("fmi2")} == fmi_functions
    guid = fmpy.read_model_description(FMU_FOLDER / file).guid
    assert library.count(guid.encode()) >= len(processors)


def test_unit_as_model_exchange_under_cvode_agrees_with_its_own_integrator():
    inputs = np.array(
        [(0, 0.7), (1, 0.7), (1, 0.5), (8, 0.5)], [("time", float), ("vaneCommand", float)]
    )
    own, cvode = (
        fmpy.simulate_fmu(
            FMU_FOLDER / "HydroUnit.fmu",
            fmi_type=interface,
            input=inputs,
            stop_time=8,
            output_interval=0.5,
            relative_tolerance=1e-8,
        )
        for interface in ("CoSimulation", "ModelExchange")
    )
    assert np.ptp(own["turbineHead"]) > 50
    expected_m = np.interp(own["time"], cvode["time"], cvode["turbineHead"])
    assert own["turbineHead"] == pytest.approx(expected_m, abs=1e-3)


def test_linux_on_arm_alone_takes_the_folder_in_which_fmpy_looks(monkeypatch):
    monkeypatch.setattr(binaries, "_compile", lambda _sources, _identifier, name: name.encode())
    built = binaries.compile_binaries({}, "M", ["aarch64-linux"])
    assert built == {"binaries/linux64/M.so": b"aarch64-linux"}


def test_platform_without_a_library_compiles_the_sources(tmp_path):
    bare = tmp_path / "Governor.fmu"
    with zipfile.ZipFile(FMU_FOLDER / bare.name) as shipped, zipfile.ZipFile(bare, "w") as copy:
        for name in shipped.namelist():
            if not name.startswith("binaries/"):
                copy.writestr(name, shipped.read(name))
    with open_fmu(bare, inputs={"setpoint": 0.6, "gridFrequency": 49.9}) as governor:
        assert governor.get("vaneReference") == pytest.approx(0.6 + 0.1 / 50 / 0.02)
