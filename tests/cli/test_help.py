import pkgutil
import re
import subprocess
import sys

import pytestbench
from pytestbench.cli import commands


def test_version_is_the_packages():
    printed = subprocess.check_output([sys.executable, "-m", "pytestbench", "--version"], text=True)
    assert printed.split() == ["pytestbench", pytestbench.__version__]


def test_help_gives_every_command_a_task_and_a_whole_sentence(cli):
    tasks = cli("--help").out.partition("Study a plant:")[2]
    rows = dict(re.findall(r"^  (\w+) +(.*(?:\n {4,}.*)*)", tasks, re.MULTILINE))
    assert set(rows) == {module.name for module in pkgutil.iter_modules(commands.__path__)}
    assert [name for name, text in rows.items() if not re.search(r"\w\.$", text)] == []
