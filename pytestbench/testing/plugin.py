"""The pytest plugin: the `reference_trace` fixture and `--update-references`.

pytest loads this module for every test suite in the environment, so it imports nothing of weight.
"""

import hashlib
import re
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any

import pytest

_WRITTEN = pytest.StashKey[set[Path]]()
_WRITTEN_PROPERTY = "reference_written"
_LONGEST_NAME = 100


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("pytestbench").addoption(
        "--update-references",
        action="store_true",
        help="store the results given to reference_trace as the new references",
    )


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
        name = name or _test_name(request.node, next(unnamed_calls))
        path = request.path.parent / "references" / f"{_file_name(name)}.parquet"
        # Of the tests that share a reference, the first writes it and the others are held to it.
        if request.config.getoption("update_references") and path not in written:
            references.store(result, path, tolerances.get("signals"))
            written.add(path)
            request.node.user_properties.append((_WRITTEN_PROPERTY, str(path)))
        references.verify(result, path, request.getfixturevalue("tmp_path"), tolerances)

    return check


def pytest_terminal_summary(terminalreporter: pytest.TerminalReporter) -> None:
    # From the reports, which also arrive from pytest-xdist's workers.
    paths = {
        path
        for reports in terminalreporter.stats.values()
        for report in reports
        for key, path in getattr(report, "user_properties", ())
        if key == _WRITTEN_PROPERTY
    }
    if paths:
        terminalreporter.section("references written")
        terminalreporter.line("\n".join(sorted(paths)))


def _test_name(test: pytest.Item, call: int) -> str:
    """test_file.TestClass.test_name[case], numbered from the second call on."""
    name = ".".join([test.path.stem, *test.nodeid.split("::")[1:]])
    return name if call == 1 else f"{name}.{call}"


def _file_name(name: str) -> str:
    """A name that any file system takes. One that had to change ends in a hash, to stay its own."""
    safe = re.sub(r"[^\w.\[\]=+-]", "_", name, flags=re.ASCII)[:_LONGEST_NAME]
    return name if safe == name else f"{safe}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"
