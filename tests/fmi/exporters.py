"""FMUs from three other exporters, each with the ports that put it in its role."""

import subprocess
import sys
from contextlib import chdir
from pathlib import Path

import casadi

from tests.fmi import mocks

VENDORS = Path(__file__).with_name("vendors")

BATTERY_PORTS = {
    "powerSetpoint": {"name": "P_ref_kW", "unit": "kW", "gain": -1},
    "power": {"name": "P_kW", "unit": "kW", "gain": -1},
    "current": {"name": "I_dc", "unit": "A", "gain": -1},
    "voltage": {"name": "U_dc", "unit": "V"},
    "soc": {"name": "SOC", "unit": "%"},
    "initialSoc": {"name": "SOC_init", "unit": "%"},
}
UNIT_PORTS = {
    "vaneCommand": "gate_cmd",
    "gridFrequency": "f_grid",
    "electricalPower": "P_gen",
    "turbineHead": {"name": "p_inlet", "gain": 1 / 0.0981},
    "discharge": "Q",
    "vaneOpening": "gate_pos",
    "speed": "n",
    "head": {"name": "p_pipe", "gain": 1 / 0.0981},
}
GOVERNOR_PORTS = {
    "gridFrequency": {"name": "df", "unit": "mHz", "offset": 50},
    "setpoint": {"name": "y_set", "unit": "%"},
    "vaneReference": {"name": "y_gate", "unit": "%"},
}


def export_python(exporter, script, folder):
    """In a process of its own, since the exporters leave the model in `sys.modules`."""
    command = [sys.executable, "-m", exporter, "build", "-f", VENDORS / script, "-d", folder]
    subprocess.run(command, check=True, timeout=100)
    (fmu,) = folder.glob("*.fmu")
    return fmu


def export_droop_governor(folder):
    """CasADi's FMI 3 Model Exchange, with sources and no binary: 4 % droop behind a 5 s lag."""
    mocks.compiler()
    model = casadi.DaeBuilder("Droop")
    deviation_mhz, setpoint = (model.add(name, "input") for name in ("df", "y_set"))
    answer = model.add("answer")
    model.eq(model.der(answer), (-100 * deviation_mhz / 50e3 / 0.04 - answer) / 5)
    model.eq(model.add("y_gate", "output"), setpoint + answer)
    with chdir(folder):
        files = model.export_fmu({"no_warning": True, "with_serialization": False})
    entries = {entry: (folder / file).read_bytes() for file, entry in files.items()}
    return mocks.write_zip(folder / "Droop.fmu", entries)
