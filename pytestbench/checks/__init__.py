"""Whether a scenario makes sense, judged before it runs.

Each check yields findings that name the key and the cure. A run with a doubt has no green verdict.
Doubts that need the trace are raised by the metrics.
"""

from pytestbench.checks.battery import battery_doubts
from pytestbench.checks.controller_model import model_doubts
from pytestbench.checks.data_sheet import data_sheet_doubts
from pytestbench.checks.foreign_battery import foreign_battery_doubts
from pytestbench.checks.governor import governor_doubts
from pytestbench.checks.idle_keys import idle_keys, unused_settings
from pytestbench.checks.step import step_doubts
from pytestbench.checks.swapped import swapped_fmu_doubts
from pytestbench.checks.unit import unit_doubts
from pytestbench.core.findings import Finding
from pytestbench.parts.assembly import Assembly

CHECKS = (
    data_sheet_doubts,
    swapped_fmu_doubts,
    unit_doubts,
    governor_doubts,
    model_doubts,
    foreign_battery_doubts,
    battery_doubts,
    idle_keys,
    step_doubts,
    unused_settings,
)


def findings_before_run(parts: Assembly) -> list[Finding]:
    """What the parts repaired or assumed, and what the checks find."""
    return [
        *parts.inputs.findings,
        *(finding for part in parts.parts for finding in part.findings()),
        *(finding for check in CHECKS for finding in check(parts)),
    ]
