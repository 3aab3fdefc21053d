from contextlib import ExitStack
from functools import cache
from unittest.mock import patch

import pytest

from pytestbench.export import binaries
from scripts.validation.support import built


@pytest.fixture(scope="session")
def build():
    """Gives the FMU of a model of the library, and builds each only once."""
    with ExitStack() as folders:

        @cache
        def fmu_of(model):
            # These run for seconds, so optimising them would cost more than it saves.
            with patch.object(binaries, "_FLAGS", (*binaries._FLAGS, "-O0")):
                return folders.enter_context(built(model))

        yield fmu_of
