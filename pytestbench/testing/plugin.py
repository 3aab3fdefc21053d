"""The pytest plugin: the `reference_trace` fixture and `--update-references`.

pytest loads this module for every test suite in the environment, so it imports nothing slow.
"""

import hashlib
import re
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any

import pytest

_WRITTEN = pytest.StashKey[set[Path]]()
_COLLECTED = pytest.StashKey[set[tuple[Path, str]]]()
# The properties that a test leaves in its report, and their headings in the summary.
_SECTIONS = {
    "reference_written": "references written",
    "reference_note": "not covered by references",
}
_LONGEST_NAME = 100


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("pytestbench").addoption(
        "--update-references",
        action="store_true",
        help="store the results given to reference_trace as the new references",
    )


def pytest_itemcollected(item: pytest.Item) -> None:
    if "reference_trace" in getattr(item, "fixturenames", ()):
        item.config.stash.setdefault(_COLLECTED, set()).add((item.path.parent, _test_name(item)))


@pytest.fixture
def reference_trace(request: pytest.FixtureRequest) -> Callable[..., None]:
    """`reference_trace(result, name=None, **tolerances)` holds a result to a stored reference.

    The reference is `references/NAME.parquet` beside the test file, named after the test unless
    `name` is given. The keywords are those of `pytestbench.compare`.
    """
    from pytestbench.testing import references

    unnamed_calls = count(1)
    written = request.config.stash.setdefault(_WRITTEN, set())

    def check(result: Any, name: str | None = None, **tolerances: Any) -> None:
        __tracebackhide__ = True
        updating = request.config.getoption("update_references")
        if name:
            path = _path(request.node, name)
        else:
            path = _own_path(request.node, next(unnamed_calls), updating)
        # Of the tests that share a reference, the first writes it and the others are held to it.
        if updating and path not in written:
            references.store(result, path, tolerances.get("signals"))
            written.add(path)
            request.node.user_properties.append(("reference_written", str(path)))
        plots = request.getfixturevalue("tmp_path")
        for note in references.verify(result, path, plots, tolerances):
            request.node.user_properties.append(("reference_note", f"{path}: {note}"))

    return check


def pytest_terminal_summary(terminalreporter: pytest.TerminalReporter) -> None:
    # From the reports, which also arrive from pytest-xdist's workers.
    properties = [
        entry
        for reports in terminalreporter.stats.values()
        for report in reports
        for entry in getattr(report, "user_properties", ())
    ]
    for section, heading in _SECTIONS.items():
        if lines := {line for key, line in properties if key == section}:
            terminalreporter.section(heading)
            terminalreporter.line("\n".join(sorted(lines)))


def _test_name(test: pytest.Item) -> str:
    """test_file.TestClass.test_name[case]. Dots join the parts only where no part has its own."""
    classes = [node.name for node in test.listchain() if isinstance(node, pytest.Class)]
    return ("::" if "." in test.path.stem else ".").join([test.path.stem, *classes, test.name])


def _own_path(test: pytest.Item, call: int, updating: bool) -> Path:
    """The reference of this test alone, numbered from its second call on."""
    name, number = _test_name(test), f".{call}" if call > 1 else ""
    path = _path(test, name + number)
    if path.exists() and not any(path.name == other.name for other in path.parent.iterdir()):
        return _path(test, name + number, hashed=True)  # the file system ignores letter case
    # References used to be stored with "." for "::". One serves unless another test has its name.
    dotted = name.replace("::", ".")
    taken = (test.path.parent, dotted) in test.config.stash.get(_COLLECTED, set())
    if updating or taken or path.exists():
        return path
    return former if (former := _path(test, dotted + number)).exists() else path


def _path(test: pytest.Item, name: str, hashed: bool = False) -> Path:
    """A reference's path, valid on any file system. A name that had to change ends in a hash."""
    safe = re.sub(r"[^\w.\[\]=+-]", "_", name, flags=re.ASCII)[:_LONGEST_NAME]
    if hashed or safe != name:
        safe += f"-{hashlib.sha256(name.encode()).hexdigest()[:8]}"
    return test.path.parent / "references" / f"{safe}.parquet"
