"""From Modelica source to a flat model.

This package looks up the names, merges the modifications, and writes what the model uses as one
plain text. rumoca flattens that text, and its result is then checked against the source.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pytestbench.core.errors import InputError
from pytestbench.export import syntax
from pytestbench.export.frontend.compiler import INSTALL_HINT, compiled
from pytestbench.export.frontend.connections import connected
from pytestbench.export.frontend.instances import find_model
from pytestbench.export.frontend.library import Library
from pytestbench.export.frontend.models import Models
from pytestbench.export.frontend.verification import verified
from pytestbench.export.limits import TooLargeError

__all__ = ["INSTALL_HINT", "flatten", "refuse_if_too_large"]


def flatten(model: str, package: Path, libraries: Sequence[Path] = ()) -> syntax.FlatModel:
    """The model of that full name, from a package that may use the libraries."""
    root = find_model(model, Library(package, libraries))
    definition = root.of.definition
    models = Models(root)
    flat = compiled(models.source, f"{definition.file}:{definition.line}")
    flat = connected(verified(flat, models), models)
    return replace(flat, name=model, description=definition.description)


def refuse_if_too_large(model: str, library: Library) -> None:
    """Refuse a model that is too large for any tool. Other faults are left to that tool."""
    try:
        Models(find_model(model, library))
    except TooLargeError:
        raise
    except (InputError, RecursionError):
        return
