"""The battery-aware MPC on a measured day of grid frequency."""

from pathlib import Path

from pytestbench import Scenario, run
from pytestbench.report.run_figures import overview_figure
from pytestbench.report.style import save_figure
from scripts.validation.support import run_script

# The real wall takes no damage from the grid alone, which would make any comparison a draw.
THIN_WALL = {"wall_m": 0.002}


def main(frequency_file: Path, out: Path) -> None:
    day = Scenario(grid={"frequency": frequency_file}, fatigue=THIN_WALL)
    for soc in (0.1, 0.5, 0.9):
        for aware in (False, True):
            changes = {"battery.initial_soc": soc, "controller.battery_aware": aware}
            result = run(day.with_changes(changes))
            summary = result.summary
            print(
                f"from {soc:.0%}, {'aware' if aware else 'unaware'}: "
                f"{summary['violations.count']} violations, "
                f"relative damage {summary['fatigue.relative_damage']:.1%}, "
                f"tracking {summary['tracking.rms_kw']:.1f} kW RMS"
            )
    save_figure(overview_figure(result), out / "validation-battery-aware.png")


if __name__ == "__main__":
    run_script(main, __doc__, frequency_file="a day of grid frequency")
