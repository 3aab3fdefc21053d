"""Guide-vane controllers. A class with the one method of `VaneController` is one."""

from pytestbench.control.filters import LowPass, PassThrough
from pytestbench.control.protocol import Observation, VaneController

__all__ = ["LowPass", "Observation", "PassThrough", "VaneController"]
