"""Modelica to FMI 2.0: flatten, lower to an explicit ODE, write C, compile and pack."""

from pytestbench.export.builder import build_fmu

__all__ = ["build_fmu"]
