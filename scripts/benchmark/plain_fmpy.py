"""An FMU as FMPy's own examples use it: the baseline of the loops that are measured."""

import tempfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import fmpy
from fmpy.fmi2 import FMU2Slave


def started(
    path: Path, inputs: Mapping[str, float], outputs: Sequence[str], resources: ExitStack
) -> tuple[Any, list[int], list[int]]:
    """The initialised FMU, and the value references of those inputs and outputs."""
    model = fmpy.read_model_description(path)
    references = {variable.name: variable.valueReference for variable in model.modelVariables}
    folder = resources.enter_context(tempfile.TemporaryDirectory())
    fmu = FMU2Slave(
        guid=model.guid,
        unzipDirectory=fmpy.extract(path, folder),
        modelIdentifier=model.coSimulation.modelIdentifier,
    )
    fmu.instantiate()
    resources.callback(fmu.freeInstance)
    fmu.setupExperiment(startTime=0.0)
    fmu.enterInitializationMode()
    written = [references[name] for name in inputs]
    fmu.setReal(written, list(inputs.values()))
    fmu.exitInitializationMode()
    return fmu, written, [references[name] for name in outputs]
