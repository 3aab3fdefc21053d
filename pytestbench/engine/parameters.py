"""The equations and the parameters of an FMU that `pytestbench build` made."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from pytestbench.core.drafts import file_identity
from pytestbench.core.errors import InputError
from pytestbench.export.equations import Equations, load_equations
from pytestbench.fmi.binding import Binding
from pytestbench.fmi.description import locate


def own_equations(fmu: Path) -> Equations | None:
    """None for another tool's FMU, and for an unreadable one, which `bind` will report."""
    try:
        path = locate(fmu)
        return _equations(path, file_identity(path))
    except (InputError, OSError):
        return None


@lru_cache(maxsize=16)
def _equations(path: Path, identity: object) -> Equations:
    return load_equations(path)


def own_parameters(binding: Binding) -> dict[str, Any]:
    """The values in force, element by element. Empty for another tool's FMU."""
    defaults: dict[str, Any] = {}
    for file in binding.files.values():
        if equations := own_equations(file.path):
            defaults |= equations.parameters
    given = dict(by_element(binding.parameters))
    return {name: given.get(name, default) for name, default in defaults.items()}


def by_element(parameters: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Arrays, element by element, under their Modelica names."""
    for name, value in parameters.items():
        for index, element in np.ndenumerate(np.asarray(value, dtype=object)):
            subscript = ",".join(str(position + 1) for position in index)
            yield (f"{name}[{subscript}]" if index else name), element
