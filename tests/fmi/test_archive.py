import codecs
import struct
import zipfile

import pytest

from pytestbench.core.errors import InputError
from pytestbench.fmi import open_fmu
from tests.fmi.mocks import edited, entries_of, steady_output, write_zip

XML = "modelDescription.xml"


def refusal(path):
    with pytest.raises(InputError) as caught, open_fmu(path):
        pass
    assert path.name in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "it is empty"),
        (b"model Unit end Unit;", "it is not a zip file"),
        (b"PK\x03\x04 and then nothing", "cut short"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
    ],
)
def test_file_that_is_no_zip_is_named_for_what_it_is(tmp_path, content, cause):
    (tmp_path / "Vendor.fmu").write_bytes(content)
    assert cause in refusal(tmp_path / "Vendor.fmu")


def test_missing_file_and_folder(mock, tmp_path):
    mock()
    assert 'no such file. Did you mean "Mock.fmu"?' in refusal(tmp_path / "Mok.fmu")
    assert "is a folder" in refusal(tmp_path)


def test_zipped_folder_is_told_from_its_zipped_content(mock, tmp_path):
    nested = {f"Mock/{name}": content for name, content in entries_of(mock()).items()}
    assert "zip the folder's content" in refusal(write_zip(tmp_path / "Nested.fmu", nested))


def test_damaged_entry(mock):
    path = mock()
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 0xFF  # within the library
    path.write_bytes(content)
    assert "damaged zip file" in refusal(path)


@pytest.mark.parametrize("name", ["../out", "resources/../../out", "..\\out", "C:/out", "{}/out"])
def test_entry_that_points_outside_is_refused(mock, tmp_path, name):
    entries = entries_of(mock()) | {name.format(tmp_path): "escaped"}
    assert "points outside" in refusal(write_zip(tmp_path / "Slip.fmu", entries))
    assert not (tmp_path / "out").exists()


def with_declared_size(path, size):
    """Changes the directory alone, so that the test never holds that much."""
    content = bytearray(path.read_bytes())
    struct.pack_into("<I", content, content.rindex(b"PK\x01\x02") + 24, size)
    path.write_bytes(content)
    return path


def test_absurd_unpacked_size_is_refused_before_unpacking(mock, tmp_path):
    path = write_zip(tmp_path / "Bomb.fmu", entries_of(mock()) | {"resources/filler": bytes(1000)})
    assert "would unpack to 3,072 MiB" in refusal(with_declared_size(path, 3 * 2**30))


def test_entry_that_understates_its_size_is_refused(mock, tmp_path):
    path = write_zip(tmp_path / "Liar.fmu", entries_of(mock()) | {"resources/filler": bytes(10**6)})
    assert "damaged zip file" in refusal(with_declared_size(path, 1000))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    "entities", ['<!ENTITY a "ha"><!ENTITY b "&a;&a;&a;">', '<!ENTITY b SYSTEM "beside.txt">']
)
def test_xml_entities_are_refused(mock, tmp_path, entities, encoding):
    entries = entries_of(mock())
    body = (
        entries[XML].decode().partition("?>")[2].replace("<ModelVariables>", "<ModelVariables>&b;")
    )
    xml = f"<!DOCTYPE fmiModelDescription [{entities}]>{body}".encode(encoding)
    assert "declares XML entities" in refusal(write_zip(tmp_path / "Xml.fmu", entries | {XML: xml}))


def test_description_that_is_cut_short_names_its_line(mock, tmp_path):
    path = edited(mock(), tmp_path / "Cut.fmu", ("</fmiModelDescription>", ""))
    assert "not well-formed XML: no element found: line 2" in refusal(path)


def test_model_identifier_cannot_name_a_path(mock, tmp_path):
    change = ('modelIdentifier="Mock"', 'modelIdentifier="../../Mock"')
    assert "not a plain name" in refusal(edited(mock(), tmp_path / "Path.fmu", change))


@pytest.mark.parametrize(
    "save",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("cp1252"),
    ],
    ids=["marked utf-8", "utf-16", "cp1252"],
)
def test_description_saved_by_an_editor_still_reads(mock, tmp_path, save):
    entries = entries_of(mock())
    text = entries[XML].decode().replace('modelName="Mock"', 'modelName="Göschenen"')
    assert steady_output(write_zip(tmp_path / "Saved.fmu", entries | {XML: save(text)})) == 3


def test_archive_with_backslashes_and_an_awkward_name_runs(mock, tmp_path):
    with zipfile.ZipFile(path := tmp_path / "Unité 2 (50%).FMU", "w") as archive:
        for name, content in entries_of(mock()).items():
            archive.writestr(name.replace("/", "\\"), content)
    assert steady_output(path) == 3


def test_fmu_that_fails_validation_warns_and_runs(mock, tmp_path, fmi, caplog):
    change = ('modelName="Mock"', 'modelName="Mock" vendorFlag="1"')
    assert steady_output(edited(mock(fmi), tmp_path / "Lax.fmu", change)) == 3
    assert "Lax.fmu fails FMPy's validation" in caplog.text
    assert "vendorFlag" in caplog.text
