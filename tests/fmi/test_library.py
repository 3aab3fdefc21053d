"""The fixture `temporary_root` also holds each of these to an unchanged working directory."""

import sys

import fmpy
import pytest

from pytestbench.core.errors import InputError
from tests.fmi import mocks
from tests.fmi.mocks import steady_output

XML = "modelDescription.xml"
LISTED = r"""<SourceFiles><File name="./model/lag.c"/><File name="util\one.c"/></SourceFiles>
</CoSimulation>"""
BUILD_DESCRIPTION = """<fmiBuildDescription fmiVersion="3.0">
<BuildConfiguration modelIdentifier="Mock"><SourceFileSet>
<SourceFile name="lag.c"/><PreprocessorDefinition name="FMI" value="3"/>
</SourceFileSet></BuildConfiguration></fmiBuildDescription>"""


@pytest.fixture
def repacked(mock, tmp_path):
    """The mock's description with other files."""

    def build(entries, fmi=2):
        description = {XML: mocks.entries_of(mock(fmi))[XML]}
        return mocks.write_zip(tmp_path / "Vendor.fmu", description | entries)

    return build


@pytest.mark.parametrize(
    ("entries", "found"),
    [
        ({"binaries/sparc/Mock.so": ""}, "It has binaries for sparc."),
        ({f"binaries/{fmpy.platform}/": ""}, "Its binaries folder is empty or missing."),
        ({f"binaries/{fmpy.platform}/Other.so": ""}, "That folder holds only Other.so."),
    ],
)
def test_missing_binary_is_named_with_what_is_there(repacked, entries, found):
    with pytest.raises(InputError) as caught:
        steady_output(repacked(entries))
    lead = f"Vendor.fmu has no binary for this platform ({mocks.binary_entry(2)})."
    assert f"{lead} {found}" in str(caught.value)


def test_binary_that_is_no_library(repacked):
    with pytest.raises(InputError, match=r"Vendor.fmu does not load here: .*Mock"):
        steady_output(repacked({mocks.binary_entry(2): "text " * 100}))


@pytest.mark.skipif(sys.platform != "linux", reason="links as Linux does")
def test_shared_library_is_named_if_missing_and_found_if_carried(mock, tmp_path):
    (tmp_path / "helper.c").write_text("int helper(void) { return 1; }")
    helper = mocks.compile_library(tmp_path / "libhelper.so", tmp_path / "helper.c")
    path = mock(flags=("-DNEEDS_LIBRARY", f"-L{tmp_path}", "-lhelper", "-Wl,-rpath,$ORIGIN"))
    with pytest.raises(InputError, match=r"needs the shared library libhelper.so, which was not"):
        steady_output(path)
    carried = {f"binaries/{fmpy.platform}/libhelper.so": helper.read_bytes()}
    assert steady_output(mocks.write_zip(path, mocks.entries_of(path) | carried)) == 3


def test_function_that_the_binary_lacks_is_named(repacked, tmp_path):
    (tmp_path / "empty.c").write_text("int unrelated;")
    library = mocks.compile_library(tmp_path / "empty", tmp_path / "empty.c").read_bytes()
    with pytest.raises(InputError, match="its binary has no function fmi2Instantiate"):
        steady_output(repacked({mocks.binary_entry(2): library}))


def test_fmi2_sources_are_compiled_however_their_paths_are_written(repacked):
    path = repacked(
        {
            "sources/model/lag.c": "#define FMI 2\n#define NEEDS_LIBRARY\n"
            + mocks.SOURCE.read_text(),
            "sources/util/one.c": "int helper(void) { return 1; }",
        }
    )
    opening = 'CommunicationStepSize="true" modelIdentifier="Mock"'
    assert steady_output(mocks.edited(path, path, (f"{opening} />", f"{opening}>{LISTED}"))) == 3


def test_fmi3_sources_are_compiled_with_their_definitions(repacked):
    source = "#if FMI != 3\n#error\n#endif\n" + mocks.SOURCE.read_text()
    entries = {"sources/buildDescription.xml": BUILD_DESCRIPTION, "sources/lag.c": source}
    assert steady_output(repacked(entries, fmi=3)) == 3


def test_openmodelica_sources_get_the_definitions_of_its_build_files(repacked):
    path = repacked({"sources/all.c": "#if OMC_FMI_RUNTIME\n#error defined\n#endif"})
    change = ('modelName="Mock"', 'modelName="Mock" generationTool="OpenModelica Compiler v1.25"')
    with pytest.raises(InputError, match=r"do not compile:\nsources.all.c:2.*defined"):
        steady_output(mocks.edited(path, path, change))


def test_compiler_that_is_not_there(repacked, tmp_path, monkeypatch):
    path = repacked({"sources/all.c": ""})
    monkeypatch.setenv("CC", (tmp_path / "absent-cc").as_posix())
    with pytest.raises(InputError, match=r"do not compile:\n.*absent-cc"):
        steady_output(path)
