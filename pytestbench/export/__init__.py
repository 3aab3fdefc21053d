"""Modelica to FMI 2.0: flatten, lower to an explicit ODE, write C, compile and pack."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pytestbench.export.builder import build_fmu

__all__ = ["build_fmu"]


def __getattr__(name: str) -> Any:
    """Import the builder on first use: a run only reads the equations of its FMUs."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.builder"), name)
