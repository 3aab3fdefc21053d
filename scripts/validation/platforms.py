"""Run the shipped FMUs' Windows and aarch64 libraries under emulation, and compare with Linux.

    apt-get install wine wine64 qemu-user libc6-arm64-cross
    python scripts/validation/platforms.py [FMU ...]

It needs Linux on x86_64, and "pytestbench[modelica]" for zig. Each FMU gets the same random inputs
on each platform. It exits with 1 if an output differs by more than the integrator's tolerance.
"""

import argparse
import os
import shutil
import subprocess
import sys
import zipfile
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import fmpy
import numpy as np
from scipy.signal import lfilter

from pytestbench import open_fmu
from pytestbench.core.arrays import FloatArray
from pytestbench.core.bundled import FMU_FOLDER
from pytestbench.export.binaries import ZIG_TARGETS
from pytestbench.export.ode import DEFAULT_TOLERANCE

STEP_S = 1.0
# The standard deviation of an input about its start value; 5 % of that value for any other.
SWINGS = {
    "gridFrequency": 0.05,
    "speed": 0.04,
    "powerSetpoint": 300e3,
    "addedPower": 1e6,
    "imbalance": 1e6,
}


class Platform(NamedTuple):
    library: str
    emulator: tuple[str, ...]
    link_flags: tuple[str, ...] = ()


PLATFORMS = {
    "x86_64-windows": Platform("win64/{}.dll", ("wine",)),
    "aarch64-linux": Platform(
        "aarch64-linux/{}.so", ("qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"), ("-ldl",)
    ),
}


class Experiment:
    """An FMU's inputs, as noise that forgets in 20 s, and its outputs here."""

    def __init__(self, path: Path, steps: int) -> None:
        self.path = path
        self.model = fmpy.read_model_description(path)
        self.inputs, self.outputs = (
            [each for each in self.model.modelVariables if each.causality == causality]
            for causality in ("input", "output")
        )
        noise = np.random.default_rng(0).normal(size=(steps, len(self.inputs)))
        noise = lfilter([np.sqrt(1 - 0.95**2)], [1, -0.95], noise, axis=0)
        starts = np.array([float(each.start) for each in self.inputs])
        swings = [SWINGS.get(each.name, 0.05 * float(each.start)) for each in self.inputs]
        self.rows = starts + noise * swings

    def here(self) -> FloatArray:
        outputs = []
        with open_fmu(self.path) as fmu:
            for row in self.rows:
                fmu.set({each.name: value for each, value in zip(self.inputs, row, strict=True)})
                fmu.step(STEP_S)
                outputs.append([fmu.get(each.name) for each in self.outputs])
        return np.array(outputs)

    def emulated(self, platform: Platform, host: Path) -> FloatArray:
        folder = host.parent
        entry = "binaries/" + platform.library.format(self.model.coSimulation.modelIdentifier)
        with zipfile.ZipFile(self.path) as archive:
            if entry not in archive.namelist():
                sys.exit(f"{self.path} has no {entry}. Build it with --platform all.")
            (folder / Path(entry).name).write_bytes(archive.read(entry))
        references = [each.valueReference for each in (*self.inputs, *self.outputs)]
        (folder / "inputs.bin").write_bytes(np.uint32(references).tobytes() + self.rows.tobytes())
        arguments = [self.model.guid, STEP_S, len(self.inputs), len(self.outputs)]
        command = [*platform.emulator, host, f"./{Path(entry).name}", *map(str, arguments)]
        # A file, because Wine's helpers would hold a pipe open.
        with (folder / "log.txt").open("w+") as log:
            status = subprocess.run(command, cwd=folder, stderr=log, check=False).returncode
            log.seek(0)
            said = log.read()
        if status or "A step cannot last -1 s." not in said:
            sys.exit(f"{entry} failed under {platform.emulator[0]}:\n{said}")
        return np.fromfile(folder / "outputs.bin").reshape(len(self.rows), -1)


def compiled_host(name: str, folder: Path) -> Path:
    host = folder / f"{name}.exe"
    source, headers = Path(__file__).with_suffix(".c"), files("fmpy") / "c-code"
    compiler = [sys.executable, "-m", "ziglang", "cc", "-target", ZIG_TARGETS[name], "-O2", "-s"]
    flags = [f"-I{headers}", *PLATFORMS[name].link_flags]
    subprocess.run([*compiler, source, *flags, "-o", host], check=True)
    return host


def compare(fmus: list[Path], folder: Path, steps: int) -> float:
    """Print each FMU's largest difference, relative to the output's size; return the worst."""
    hosts = {name: compiled_host(name, folder) for name in PLATFORMS}
    print(f"{'':<16}" + "".join(f"{name:>16}" for name in PLATFORMS))
    differences = []
    for path in fmus:
        experiment = Experiment(path, steps)
        expected = experiment.here()
        sizes = np.abs(expected).max(axis=0).clip(min=np.finfo(float).tiny)
        row = [
            np.max(np.abs(experiment.emulated(platform, hosts[name]) - expected) / sizes)
            for name, platform in PLATFORMS.items()
        ]
        cells = (f"{each:.1e}" if each else "identical" for each in row)
        print(f"{path.stem:<16}" + "".join(f"{cell:>16}" for cell in cells), flush=True)
        differences += row
    return np.max(differences)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    shipped = sorted(FMU_FOLDER.glob("*.fmu"))
    parser.add_argument("fmus", nargs="*", type=Path, default=shipped, help="default: the shipped")
    parser.add_argument("--steps", type=int, default=3600, help="of one second each")
    arguments = parser.parse_args()
    for platform in PLATFORMS.values():
        if not shutil.which(platform.emulator[0]):
            parser.error(f"{platform.emulator[0]} is not installed. See --help.")
    with TemporaryDirectory() as folder:
        # A Windows of its own, which does not offer to download Mono and Gecko.
        os.environ["WINEPREFIX"] = f"{folder}/wine"
        os.environ["WINEDLLOVERRIDES"] = "mscoree=;mshtml=;winemenubuilder.exe="
        os.environ["WINEDEBUG"] = "-all"
        try:
            worst = compare(arguments.fmus, Path(folder), arguments.steps)
        finally:
            subprocess.run(["wineserver", "--wait"], check=False)
    sys.exit(not worst <= DEFAULT_TOLERANCE)


if __name__ == "__main__":
    main()
