"""Building an FMU with omc, and checking that it starts."""

import logging
import re
import shutil
import subprocess
from pathlib import Path

from pytestbench.core.errors import InputError, SimulationError
from pytestbench.core.files import replacing
from pytestbench.core.scratch import scratch_folder
from pytestbench.export.frontend.library import Library
from pytestbench.export.openmodelica.omc import quoted, run_script
from pytestbench.export.openmodelica.sources import in_utf8, needed_files
from pytestbench.fmi.scripting import open_fmu

# Without CVode, Co-Simulation would take one explicit Euler step for each call.
_OPTIONS = "--fmiFlags=s:cvode -d=initialization"
# Fixed in the FMU. At omc's 1e-6, the shipped unit's head is off by 0.4 % of its range.
_TOLERANCE = 1e-8
_MODEL_NAME = re.compile(r"[A-Za-z_]\w*(\.[A-Za-z_]\w*)*", re.ASCII)
_MESSAGE_START = re.compile(
    r"^(?:\[(?P<file>[^\n]*?):(?P<line>\d+):\d+-\d+:\d+:\w+\] )?"
    r"(?P<level>Error|Warning|Notification): ",
    re.M,
)
_TRIAL_STEP_S = 1e-3
_SHOWN_MESSAGES = 5
_SHOWN_LINES = 12


def build_with_openmodelica(
    omc: Path, model: str, library: Library, out: Path, timeout_s: float
) -> None:
    if not _MODEL_NAME.fullmatch(model):
        raise InputError(f'"{model}" is not a model\'s name, such as MyPlant.Unit.')
    if not (files := needed_files(model, library)):
        raise InputError(
            f'{library.package}: no model "{model}". Give its full name, with packages.'
        )
    identifier = model.rpartition(".")[2]
    with replacing(out) as draft, scratch_folder() as scratch:
        folder = scratch.resolve()
        loaded = {
            file: in_utf8(file.absolute(), folder / "sources" / str(number))
            for number, file in enumerate(files)
        }
        try:
            printed = run_script(omc, _script(model, [*loaded.values()]), folder, timeout_s)
        except subprocess.TimeoutExpired:
            raise InputError(
                f"OpenModelica did not finish {model} in {timeout_s:g} s, and was stopped. "
                "If the model is only large, raise --timeout."
            ) from None
        except OSError as error:
            raise InputError(f"{omc} does not start: {error.strerror}. Install it again.") from None
        for original, copy in loaded.items():
            if copy.is_relative_to(folder):
                printed = printed.replace(str(copy.parent), str(original.parent))
        built = folder / f"{identifier}.fmu"
        if not built.is_file():
            raise InputError(_build_failure(model, printed))
        warnings = _messages(printed, "Warning")
        _try_starting(built, model, warnings)
        for warning in warnings:
            logging.getLogger(__name__).warning("Warning: OpenModelica: %s", warning)
        shutil.copyfile(built, draft)


def _script(model: str, files: list[Path]) -> str:
    """`uses` annotations are not followed: they name libraries that the model may not need.

    The FMU's tolerance can be given only in the model's `experiment` annotation.
    """
    prefix = quoted(model.rpartition(".")[2])
    loads = " and ".join(f"loadFile({quoted(file.as_posix())}, uses=false)" for file in files)
    return f"""echo(false);
setCommandLineOptions({quoted(_OPTIONS)});
loaded := {loads};
if loaded then
  (start, stop, tolerance, count, interval) := getSimulationOptions({model});
  writeFile("experiment.mos", "addClassAnnotation({model}, annotate=experiment(StartTime="
    + String(start, significantDigits=15) + ", StopTime=" + String(stop, significantDigits=15)
    + ", Interval=" + String(interval, significantDigits=15)
    + ", Tolerance=" + String(min(tolerance, {_TOLERANCE})) + "));");
  runScript("experiment.mos");
  buildModelFMU({model}, version="2.0", fmuType="me_cs", fileNamePrefix={prefix});
end if;
print("\\n" + getErrorString());
"""


def _messages(printed: str, level: str) -> list[str]:
    """omc's first messages of one level, each led by its file and line."""
    starts = list(_MESSAGE_START.finditer(printed))
    ends = [*(start.start() for start in starts[1:]), len(printed)]
    found = [
        (f"{start['file']}:{start['line']}: " if start["file"] else "")
        + _shortened(printed[start.end() : end])
        for start, end in zip(starts, ends, strict=False)
        if start["level"] == level
    ]
    found = list(dict.fromkeys(found))
    more = len(found) - _SHOWN_MESSAGES
    return found[:_SHOWN_MESSAGES] + ([f"It gave {more} more like these."] if more > 0 else [])


def _shortened(text: str) -> str:
    """A message cut to length. From a C compiler's long log, the errors are kept."""
    lines = [line.rstrip() for line in text.splitlines() if line.strip()]
    if len(lines) <= _SHOWN_LINES:
        return "\n".join(lines)
    errors = [line for line in lines[1:] if re.search("error|undefined|not found", line, re.I)]
    return "\n".join([lines[0], *(errors or lines[1:])[:_SHOWN_LINES], "..."])


def _build_failure(model: str, printed: str) -> str:
    errors = _messages(printed, "Error") or [_shortened(printed) or "It gave no reason."]
    text = "\n".join([f"OpenModelica cannot build {model}:", *errors])
    if re.search("cmake|Error building simulator", text, re.I):
        text += "\nIts C code did not compile. That takes cmake, make, zip and a C compiler, and "
        text += "the code of every external function."
    elif "not found in scope" in text:
        text += "\nIf that name is in a library, give the library with --library."
    return text


def _try_starting(fmu_path: Path, model: str, warnings: list[str]) -> None:
    try:
        with open_fmu(fmu_path, isolated=True) as fmu:
            fmu.step(_TRIAL_STEP_S)
    except (InputError, SimulationError) as error:
        lines = [
            f"OpenModelica built {model}, but its FMU does not start. {error}",
            *(f"OpenModelica warned: {warning}" for warning in warnings),
            "Check the initial equations, and give the inputs and the unknowns start values at "
            "which the model can start.",
        ]
        raise InputError("\n".join(lines)) from None
