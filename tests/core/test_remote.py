import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from pytestbench.core.errors import InputError, SimulationError
from pytestbench.core.remote import Remote
from tests.core.hosted import Tally

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.usefixtures("temporary_root")


def ends(process_id):
    for _ in range(200):
        try:
            if psutil.Process(process_id).status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.05)
    return False


def run_script(path, text):
    path.write_text(text)
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    command = [sys.executable, path]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=100)


def test_results_come_in_order_and_the_object_is_closed(tmp_path):
    with Remote(Tally, 10, tmp_path / "total") as remote:
        for amount in (1, 2, 3):
            remote.submit("add", amount)
        assert [remote.result() for _ in range(3)] == [11, 13, 16]
        assert remote.call("add", 4) == 20
    assert (tmp_path / "total").read_text() == "20"


def test_queued_messages_larger_than_a_pipe_do_not_deadlock():
    messages = [bytes([index]) * 3_000_000 for index in range(4)]
    with Remote(Tally, 0) as remote:
        for message in messages:
            remote.submit("echo", message)
        assert [remote.result(30) for _ in messages] == messages


def test_exception_is_raised_again_and_the_worker_goes_on():
    with Remote(Tally, 0) as remote:
        with pytest.raises(TypeError) as caught:
            remote.call("add", "one")
        assert "self.total += amount" in caught.value.__notes__[0]
        with pytest.raises(Exception, match="local object"):
            remote.call("unpicklable")
        assert remote.call("add", 1) == 1


def test_exception_of_the_factory_comes_with_the_first_result():
    with Remote(Tally, -1) as remote, pytest.raises(InputError, match="zero or more"):
        remote.call("add", 1)


def test_results_cannot_be_confused():
    with Remote(Tally, 0) as remote:
        with pytest.raises(RuntimeError, match="No call"):
            remote.result()
        remote.submit("add", 1)
        with pytest.raises(RuntimeError, match="Collect"):
            remote.call("add", 1)


@pytest.mark.parametrize(("method", "cause"), [("crash", "SIGSEGV"), ("hang", "no answer for 1 s")])
def test_lost_worker_is_an_error_and_its_temporary_files_go(method, cause):
    with Remote(Tally, 0) as remote:
        process_id, folder = remote.call("litter")
        remote.submit(method)
        remote.submit("add", 1)
        for _ in range(2):
            with pytest.raises(SimulationError, match=cause):
                remote.result(1)
    assert ends(process_id)
    assert not Path(folder).exists()


def test_results_from_before_a_crash_all_arrive():
    with Remote(Tally, 0) as remote:
        remote.submit("echo", bytes(3_000_000))
        remote.submit("add", 1)
        remote.submit("crash")
        time.sleep(0.5)
        assert len(remote.result()) == 3_000_000
        assert remote.result() == 1
        with pytest.raises(SimulationError, match="SIGSEGV"):
            remote.result()


def test_worker_ignores_ctrl_c():
    with Remote(Tally, 0) as remote:
        os.kill(remote.call("litter")[0], signal.SIGINT)
        assert remote.call("add", 1) == 1


def test_closing_a_busy_worker_ends_its_own_worker_too():
    with Remote(Tally, 0) as remote:
        inner_id, folder = remote.call("nest")
        remote.submit("hang")
    assert ends(inner_id)
    assert not Path(folder).exists()


def test_worker_dies_with_its_parent_and_does_not_rerun_its_script(tmp_path):
    done = run_script(
        tmp_path / "unguarded.py",
        "import os, time\n"
        "from tests.core.hosted import Remote, Tally\n"
        "remote = Remote(Tally, 0)\n"
        "print(*remote.call('litter'), flush=True)\n"
        "remote.submit('hang')\n"
        "time.sleep(0.2)\n"
        "os._exit(0)\n",
    )
    process_id, folder = done.stdout.split()
    assert ends(int(process_id))
    assert not Path(folder).exists()


def test_works_inside_a_joblib_worker(tmp_path):
    done = run_script(
        tmp_path / "sweep.py",
        "from joblib import Parallel, delayed\n"
        "from tests.core.hosted import add_remotely\n"
        "print(Parallel(2)(delayed(add_remotely)(n) for n in (1, 2)))\n",
    )
    assert done.stdout == "[2, 3]\n"
