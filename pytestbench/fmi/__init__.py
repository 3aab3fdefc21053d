"""Opening, checking and stepping any FMU, alone or in one of the plant's roles."""

from pytestbench.fmi.binding import Binding
from pytestbench.fmi.block import Block
from pytestbench.fmi.matching import bind
from pytestbench.fmi.roles import ROLES
from pytestbench.fmi.scripting import Fmu, open_fmu
from pytestbench.fmi.settings import FmuSettings, Port
from pytestbench.fmi.split import bind_split_unit

__all__ = [
    "ROLES",
    "Binding",
    "Block",
    "Fmu",
    "FmuSettings",
    "Port",
    "bind",
    "bind_split_unit",
    "open_fmu",
]
