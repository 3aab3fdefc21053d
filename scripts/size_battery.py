"""Which battery does this plant need? This calls `pytestbench size`, whose help has more options.

A battery with no `cell` is judged new, and tried at fixed multiples of its power and its energy.
"""

import argparse
import sys
from contextlib import suppress

from pytestbench import InputError
from pytestbench.cli import app
from pytestbench.cli.scenario_options import chosen_scenario

POWER_MULTIPLES = (1, 10, 20, 30, 40, 50, 60)
ENERGY_MULTIPLES = (0.25, 1, 4, 16)
OPTIONS = ("--target", "--power-kw", "--energy-kwh", "--max-c-rate", "--out", "--jobs", "--dask")


def multiples(value: float, factors: tuple[float, ...]) -> str:
    return ",".join(str(value * factor) for factor in factors)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", default="fatigue")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    for option in OPTIONS:
        parser.add_argument(option, dest=option, metavar="VALUE")
    given = vars(parser.parse_args(arguments))
    command = ["size", given["scenario"], *(f"--set={setting}" for setting in given["set"])]
    with suppress(InputError):  # the command reports it
        if not (battery := chosen_scenario(given["scenario"], given["set"]).battery).cell:
            command += ["--end-of-life" if battery.end_of_life else "--new"]
            command += ["--power-kw", multiples(battery.rated_power_kw, POWER_MULTIPLES)]
            command += ["--energy-kwh", multiples(battery.energy_kwh, ENERGY_MULTIPLES)]
    command += [f"{option}={given[option]}" for option in OPTIONS if given[option] is not None]
    try:
        app.main(command)
    except SystemExit as stop:
        return int(stop.code or 0)
    return 0


if __name__ == "__main__":
    sys.exit(main())
