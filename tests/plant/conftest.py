from contextlib import ExitStack
from functools import cache

import pytest

from scripts.validation.support import built


@pytest.fixture(scope="session")
def build():
    """Gives the FMU of a model of the library, and builds each only once."""
    with ExitStack() as folders:
        yield cache(lambda model: folders.enter_context(built(model)))
