"""The program `pytestbench`: the command line, in a process that it has to itself."""

import gc
import sys
from contextlib import ExitStack

from pytestbench.core.worker import prepare_own_process

_FOR_A_RUN = [
    "pytestbench.engine.worker_stage",
    "pytestbench.parts.hydro.controllers",
    "pytestbench.control.nmpc",
]


def program() -> None:
    prepare_own_process()
    with ExitStack() as resources:
        if sys.argv[1:2] == ["run"]:
            from pytestbench.core.pool import cpu_count
            from pytestbench.core.remote import spare_worker

            if cpu_count() > 1:
                resources.enter_context(spare_worker(*_FOR_A_RUN))
        resources.callback(gc.freeze)  # most of the exit would be collecting garbage
        from pytestbench.cli.app import main

        main()


if __name__ == "__main__":
    program()
