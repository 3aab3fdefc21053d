"""What the validation scripts share: building a case, and recording an FMU."""

import argparse
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.core.bundled import MODELICA_LIBRARY
from pytestbench.core.errors import InputError
from pytestbench.export import build_fmu
from pytestbench.fmi import Fmu

GRAVITY_MS2 = 9.81
WATER_WEIGHT_NM3 = 1000 * GRAVITY_MS2

Trace = dict[str, FloatArray]


@contextmanager
def built(model: str) -> Iterator[Path]:
    """A temporary FMU of one of the library's models, such as "Validation.Island"."""
    with TemporaryDirectory() as folder:
        path = Path(folder, f"{model.rpartition('.')[2]}.fmu")
        build_fmu(f"HybridPlant.{model}", MODELICA_LIBRARY, path)
        yield path


def record(
    fmu: Fmu,
    names: Sequence[str],
    duration_s: float,
    step_s: float,
    inputs: Callable[[float], Mapping[str, float]] | None = None,
) -> Trace:
    """Variables now and after each step, and `time_s`. `inputs` gets the time at a step's start."""
    time_s = step_s * np.arange(round(duration_s / step_s) + 1, dtype=float)
    rows = [[fmu.get(name) for name in names]]
    for start_s in time_s[:-1]:
        if inputs:
            fmu.set(inputs(start_s))
        fmu.step(step_s)
        rows.append([fmu.get(name) for name in names])
    columns = map(np.array, zip(*rows, strict=True))
    return {"time_s": time_s, **dict(zip(names, columns, strict=True))}


def run_script(main: Callable[..., None], description: str | None, **paths: str) -> None:
    """Call `main` with the named paths and `out`, all from the command line."""
    parser = argparse.ArgumentParser(description=description)
    for name, meaning in paths.items():
        parser.add_argument(name, type=Path, help=meaning)
    parser.add_argument("--out", type=Path, default=Path("out"), help="folder for the figure")
    try:
        main(**vars(parser.parse_args()))
    except InputError as error:
        parser.error(str(error))
