"""A library laid out and written in the manner of the Modelica Standard Library."""

import math
import os

import pytest

from pytestbench.core.errors import InputError
from pytestbench.export.frontend import flatten
from pytestbench.fmi import open_fmu

FILES = {
    "Services.mo": "package Services final constant Real half=0.5; end Services;",
    "Standard 4.1.0/package.mo": "package Standard extends Icons.Package; end Standard;",
    "Standard 4.1.0/Icons.mo": """within Standard;
        package Icons partial package Package end Package; end Icons;""",
    "Standard 4.1.0/Unused.mo": "within Standard; this is not Modelica",
    "Standard 4.1.0/Math.mo": """within Standard; package Math
        function tan input Real u; output Real y; external "builtin" y = tan(u); end tan;
        final constant Real pi = 4*atan(1);
        end Math;""",
    "Standard 4.1.0/Blocks/package.mo": """within Standard; package Blocks
        type Init = enumeration(none, state);
        connector RealInput = input Real;
        block Lag
          parameter Init init=Init.none annotation(Evaluate=true);
          parameter Boolean resets=false annotation(Evaluate=true);
          RealInput u, reset if resets;
          Real y;
        protected
          Boolean isReset;
        initial equation
          if init == Init.none then der(y) = 0; elseif init == Init.state then y = 0; end if;
        equation
          der(y) = u - y;
          if resets then isReset = reset > 0; when isReset then reinit(y, 0); end when;
          else isReset = false; end if;
        end Lag; end Blocks;""",
}
MODEL = """model M
  import Standard.Math.*;
  import Standard.Blocks;
  parameter Blocks.Init init=Blocks.Init.state;
  Blocks.Lag lag(init=if init == Blocks.Init.none then Blocks.Init.none else Blocks.Init.state);
equation
  lag.u = Services.half*tan(pi/4);
end M;"""


@pytest.fixture
def libraries(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MODELICAPATH", raising=False)
    (tmp_path / "M.mo").write_text(MODEL)
    for name, text in FILES.items():
        (tmp_path / "libraries" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "libraries" / name).write_text(text)
    return tmp_path / "libraries"


def test_model_builds_from_a_library_whose_unused_files_are_never_read(cli, libraries):
    done = cli("build", "M", "--package", "M.mo", "--library", libraries / "Standard 4.1.0")
    assert (done.status, done.err) == (0, "")
    with open_fmu("M.fmu") as fmu:
        fmu.step(1)
        assert fmu.get("lag.y") == pytest.approx(0.5 * (1 - 1 / math.e), abs=1e-5)


def test_modelicapath_is_searched_after_the_libraries_given(libraries, tmp_path, monkeypatch):
    monkeypatch.setenv("MODELICAPATH", os.pathsep.join(["nowhere", str(libraries)]))
    own = tmp_path / "Own.mo"
    own.write_text(FILES["Services.mo"].replace("0.5", "0.75"))
    assert "0.75" not in repr(flatten("M", tmp_path / "M.mo"))
    assert "0.75" in repr(flatten("M", tmp_path / "M.mo", [own]))


def test_two_versions_of_a_library_need_a_choice(libraries, tmp_path):
    (libraries / "Standard 3.2.3.mo").write_text("package Standard end Standard;")
    with pytest.raises(InputError, match=r"Standard 3\.2\.3 and Standard 4\.1\.0\. Choose one"):
        flatten("M", tmp_path / "M.mo", [libraries])


def test_refusal_in_a_library_names_the_users_line_and_then_the_librarys(cli, libraries, tmp_path):
    (tmp_path / "M.mo").write_text(MODEL.replace("lag(", "lag(resets=true, reset=1, "))
    error = cli("build", "M", "--package", "M.mo", "--library", libraries).err
    blocks = libraries / "Standard 4.1.0" / "Blocks" / "package.mo"
    assert error.startswith(f"M.mo:5: in {blocks}:15: cannot translate a when-equation")
