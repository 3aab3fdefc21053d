"""The tutorial's steps, in order, as a reader would take them."""

import json
import shlex
import subprocess
import sys
from pathlib import Path

from pytestbench import Result
from tests.manual.pages import examples, executed, text_of

PAGE = "docs/tutorial.md"


def test_every_step_succeeds_and_gives_what_the_text_says(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frequency_script, reference_test = examples(PAGE, "python")
    Path("river.toml").write_text(examples(PAGE, "toml")[0])
    Path("test_river.py").write_text(reference_test)
    executed(frequency_script)
    for line in "".join(examples(PAGE, "sh")).splitlines():
        program, *arguments = shlex.split(line)
        if program == "pytestbench":
            done = cli(*arguments)
            assert (done.status, done.err) == (0, ""), line
        else:
            subprocess.run([sys.executable, "-m", program, *arguments], check=True)

    best = json.loads(Path("sizing/size.json").read_text())["recommended"]
    travel = Result.load("first").summary["wear.relative_travel"]
    assert f"recommends {best['rated_power_kw']:g} kW and {best['energy_kwh']:g} kWh" in text_of(
        PAGE
    )
    assert f"leaves {100 * travel:.0f} % of the blades' travel" in text_of(PAGE)
    assert list(Path("references").glob("*.parquet"))
