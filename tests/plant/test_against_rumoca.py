"""rumoca's own simulator shares only the parser with our exporter."""

import numpy as np
import pytest
import rumoca

from pytestbench.core.bundled import MODELICA_LIBRARY
from pytestbench.fmi import open_fmu
from scripts.validation.support import record

UNIT = ["electricalPower", "turbineHead", "discharge", "vaneOpening", "speed", "head[7]"]
BATTERY = ["power", "current", "voltage", "soc"]
CASES = {
    "UnitManoeuvre": (15, [f"hydroUnit.{name}" for name in UNIT]),
    "BatteryCycle": (120, [f"{one}.{n}" for one in ("resistive", "withBranches") for n in BATTERY]),
}


@pytest.mark.parametrize("case", CASES)
def test_fmu_matches_rumocas_simulation_of_the_same_source(build, case):
    duration_s, names = CASES[case]
    source = MODELICA_LIBRARY / "Validation" / f"{case}.mo"
    session = rumoca.Session(roots=[str(MODELICA_LIBRARY)])
    model = session.load(str(source), model=f"HybridPlant.Validation.{case}")
    config = rumoca.SimConfig(solver="bdf", rtol=1e-9, atol=1e-9)
    expected = model.simulate((0, duration_s), dt=duration_s / 60, config=config)
    with open_fmu(build(f"Validation.{case}")) as fmu:
        trace = record(fmu, names, duration_s, duration_s / 60)
    for name in names:
        assert trace[name] == pytest.approx(expected[name], abs=1e-3 * np.ptp(expected[name])), name
