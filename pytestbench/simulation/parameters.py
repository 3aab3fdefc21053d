"""What a run can learn of an FMU that `pytestbench build` made."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pytestbench.core.errors import InputError
from pytestbench.export.equations import Equations, load_equations
from pytestbench.fmi.description import locate


def own_equations(fmu: Path) -> Equations | None:
    """None for another tool's FMU, and for one whose fault binding will name."""
    try:
        return load_equations(locate(fmu))
    except InputError:
        return None


def by_element(parameters: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Arrays, element by element, under their Modelica names."""
    for name, value in parameters.items():
        for index, element in np.ndenumerate(np.asarray(value, dtype=object)):
            subscript = ",".join(str(position + 1) for position in index)
            yield (f"{name}[{subscript}]" if index else name), element
