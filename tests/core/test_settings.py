"""The limits of a TOML file, and its code page."""

import pytest

from pytestbench.core.errors import InputError
from pytestbench.core.settings import read_toml

NESTED = {
    "lists": "a = " + "[" * 5000 + "]" * 5000,
    "fewer lists": "a = " + "[" * 40 + "]" * 40,
    "inline tables": "a = " + "{a = " * 5000 + "1" + "}" * 5000,
    "a dotted key": "a" + ".a" * 50_000 + " = 1",
    "a quoted heading": "[" + '"a" . ' * 50_000 + "a]",
}


@pytest.mark.parametrize("form", NESTED)
def test_deep_nesting_is_refused(cli, tmp_path, form):
    (tmp_path / "deep.toml").write_text(NESTED[form])
    refused = cli("run", tmp_path / "deep.toml")
    assert refused.status == 2
    assert "deep.toml: is nested more than 32 deep" in refused.err


@pytest.mark.parametrize(
    "arguments", [("schedule",), ("sweep", "--vary", "seed=1,2"), ("qualify",)]
)
def test_every_command_reads_toml_within_the_limits(cli, tmp_path, arguments):
    (tmp_path / "deep.toml").write_text(NESTED["lists"])
    refused = cli(*arguments, tmp_path / "deep.toml")
    assert (refused.status, "is nested more than 32 deep" in refused.err) == (2, True)


@pytest.mark.parametrize("value", ["[" * 5000 + "]" * 5000, "9" * 5000], ids=["deep", "long"])
def test_so_does_a_setting_on_the_command_line(cli, value):
    assert cli("run", "--set", f"duration_s={value}").status == 2


def test_a_large_file_is_refused(tmp_path):
    with (tmp_path / "large.toml").open("wb") as file:
        file.truncate(10_000_001)
    with pytest.raises(InputError, match="larger than the limit of 10 MB"):
        read_toml(tmp_path / "large.toml")


@pytest.mark.parametrize(
    ("name", "encoding", "survives", "doubted"),
    [
        ("Kraftwerk Töß", "cp1252", True, True),
        ("Dlouhé Stráně", "cp1250", False, True),
        ("Саяно", "cp1251", False, True),
        ("Саяно", "utf-8-sig", True, False),
        ("Саяно", "utf-16", True, False),
        ("Plain", "cp1252", True, False),
    ],
)
def test_a_name_survives_or_is_doubted(tmp_path, caplog, name, encoding, survives, doubted):
    (tmp_path / "plant.toml").write_bytes(f'# 20 °C\nname = "{name}"'.encode(encoding))
    assert (read_toml(tmp_path / "plant.toml")["name"] == name) == survives
    assert ("save the file as UTF-8" in caplog.text) == doubted
