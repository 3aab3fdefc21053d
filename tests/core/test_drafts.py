import errno
import json
import threading
import time
from pathlib import Path

import pytest

from pytestbench import InputError
from pytestbench.core import drafts
from pytestbench.core.drafts import Output, file_identity
from pytestbench.core.formats import Format

WORK = Output("work", ("summary.json", "a", "b"), "by")


def write(folder, author, ready=lambda: None):
    with WORK.drafting(folder) as draft:
        for name in WORK.names:
            (draft / name).write_text(json.dumps({"by": author}))
        identity = file_identity(draft / "a")
        ready()
    return identity


def test_two_results_that_finish_together_are_not_mixed(tmp_path, monkeypatch):
    replace, together, identities = Path.replace, threading.Barrier(2), {}

    def slowly(source, target):
        """Unless they exclude each other, one moves its first file last and its last first."""
        is_early = threading.current_thread().name == "early"
        time.sleep(0.1 if source.name == ("summary.json" if is_early else "b") else 0)
        time.sleep(0.1 if is_early and source.name == "summary.json" else 0)
        return replace(source, target)

    def work(name):
        identities[name] = write(tmp_path, name, together.wait)

    monkeypatch.setattr(Path, "replace", slowly)
    threads = [threading.Thread(target=work, args=[name], name=name) for name in ("early", "late")]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    (author,) = {json.loads(path.read_text())["by"] for path in tmp_path.iterdir()}
    owners = [name for name, each in identities.items() if each == file_identity(tmp_path / "a")]
    assert (len(identities), owners) == (2, [author])


def test_the_lock_of_a_killed_process_is_taken_over(tmp_path, monkeypatch):
    monkeypatch.setattr(drafts, "_ABANDONED_AFTER_S", 0.05)
    (tmp_path / ".moving").mkdir()
    write(tmp_path, "me")
    assert {path.name for path in tmp_path.iterdir()} == set(WORK.names)


def test_a_disk_that_fills_is_named_and_the_earlier_result_stays(tmp_path):
    def fill():
        raise OSError(errno.ENOSPC, "No space left on device")

    write(tmp_path, "first")
    with pytest.raises(InputError, match=r"No space left on device\. Free some space"):
        write(tmp_path, "second", fill)
    assert [json.loads(path.read_text()) for path in tmp_path.iterdir()] == [{"by": "first"}] * 3


def test_each_version_passes_through_the_migrations_that_follow_it():
    third = Format([lambda old: {"kw": old["w"] / 1000}, lambda old: {"mw": old["kw"] / 1000}])
    today = {"format_version": 3, "mw": 2}
    for stored in ({"w": 2e6}, {"format_version": 2, "kw": 2e3}, today):
        assert third.upgraded(stored) == today


@pytest.mark.parametrize(("version", "cure"), [(2, "Upgrade"), (0, "Correct"), ([], "Correct")])
def test_an_unknown_version_is_refused(version, cure):
    with pytest.raises(InputError, match=f"a.json: has format version.*up to 1. {cure}"):
        Format().upgraded({"format_version": version}, "a.json")
