"""What the tests of Remote run in a worker. It imports little, so that workers start quickly."""

import os
import signal
import tempfile
import time
from pathlib import Path

from pytestbench.core.errors import InputError
from pytestbench.core.remote import Remote


class Tally:
    def __init__(self, total, farewell=None):
        if total < 0:
            raise InputError("a tally starts at zero or more")
        self.total = total
        self.farewell = farewell

    def add(self, amount):
        self.total += amount
        return self.total

    def echo(self, value):
        os.write(1, b"noise on standard output\n")
        return value

    def unpicklable(self):
        return lambda: None

    def litter(self):
        return os.getpid(), tempfile.mkdtemp()

    def crash(self):
        os.kill(os.getpid(), signal.SIGSEGV)

    def hang(self):
        time.sleep(120)

    def nest(self):
        """Start a worker of its own, and leave it hanging."""
        self.inner = Remote(Tally, 0)
        place = self.inner.call("litter")
        self.inner.submit("hang")
        return place

    def close(self):
        if self.farewell:
            Path(self.farewell).write_text(str(self.total))


def add_remotely(amount):
    with Remote(Tally, 1) as remote:
        return remote.call("add", amount)
