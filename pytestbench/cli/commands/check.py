"""`pytestbench check`"""

from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pytestbench.cli.scenario_options import parse_value, split_setting
from pytestbench.core.errors import InputError

if TYPE_CHECKING:
    from pytestbench.fmi.description import Description
    from pytestbench.fmi.log import Message
    from pytestbench.fmi.roles import Role
    from pytestbench.fmi.settings import FmuSettings

_SHOWN_MESSAGES = 8


def command(
    file: Annotated[Path, typer.Argument(help="An FMU, or the name of a shipped one.")],
    role: Annotated[
        str | None,
        typer.Option(
            help="unit, hydraulics, generator, governor, battery or grid: test it as that."
        ),
    ] = None,
    scenario: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Take the role's ports and parameters from a scenario."),
    ] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="A key of the role's table, as in ports.power.gain=-1, parameters.R=0.1 or "
            "timeout_s=5. May be repeated.",
        ),
    ] = None,
) -> None:
    """Say what an FMU is, and whether it loads and steps here.

    With --role, print a port map to paste into a scenario, and run the role's physical suite.
    Exits 1 if the suite fails, 2 if the FMU cannot be used, and 3 if it fails, crashes or hangs.
    """
    from pytestbench.fmi.checking.overview import overview, try_stepping
    from pytestbench.fmi.description import describe
    from pytestbench.fmi.roles import role_named

    wanted = role_named(role) if role is not None else None
    description = describe(file)
    settings = _settings(description.path if file.suffix else file, role, scenario, changes or [])
    print(description.path.name)
    for heading, text in overview(description):
        _print_row(f"  {heading:<12}", text)
    print(flush=True)
    if wanted:
        _check_role(wanted, settings, description)
    else:
        print(try_stepping(description, settings))


def _check_role(role: "Role", settings: "FmuSettings", description: "Description") -> None:
    from pytestbench.fmi.checking.port_map import guess_ports, port_map_toml
    from pytestbench.fmi.checking.suite import bind_for_suite, run_suite

    guessed = guess_ports(role, settings.ports, description.variables)
    print(*port_map_toml(role, settings, guessed, description), "", sep="\n", flush=True)
    # A scenario may run the FMU in the main process, but a check must survive its crash.
    update = {"ports": settings.ports | guessed, "isolated": None}
    binding = bind_for_suite(role.name, settings.model_copy(update=update))
    for warning in binding.warnings:
        _print_row("Warning: ", warning)
    failed = False
    for test, outcome, detail in run_suite(binding, _print_log):
        _print_row(f"{outcome:<9}{test:<14}", detail)
        failed |= outcome == "FAILED"
    if role.name == "battery" and not failed:
        _print_circuit(settings.model_copy(update=update))
    verdict = "fails the suite of the role" if failed else "can fill the role"
    print(f'\nIt loads and steps here, and with this map it {verdict} "{role.name}".')
    if failed:
        raise typer.Exit(1)


def _print_circuit(settings: "FmuSettings") -> None:
    """Print the circuit that a run would identify, unless the FMU declares its own."""
    from pytestbench.parts.battery.foreign import ForeignBattery
    from pytestbench.parts.inputs import Inputs
    from pytestbench.parts.learning import Failure
    from pytestbench.scenario.scenario import Scenario

    scenario = Scenario(battery=settings.model_dump(exclude_defaults=True))
    if not ((battery := ForeignBattery.of(scenario, Inputs(scenario, {}))) and battery.learnt):
        return
    print()
    if isinstance(battery.learnt, Failure):
        _print_row("Warning: ", f"A run could not learn its circuit. {battery.learnt.cause}")
        return
    _print_row("Learnt: ", str(battery.learnt))
    if (ocv_v := battery.learnt.ocv_v) and (resistance_ohm := battery.learnt.resistance_ohm):
        print(f"{'SOC':>12}{'ocv_v':>10}{'resistance_ohm':>16}")
        for soc in (0.05, 0.1, 0.3, 0.5, 0.7, 0.9, 0.95):
            print(f"{soc:12.2f}{ocv_v(soc):10.4g}{resistance_ohm(soc):16.3g}")
    if limits := battery.assumed_limits:
        _print_row("To add: ", f"Give {', '.join(limits)} under [battery].")


def _print_log(log: "list[Message]") -> None:
    for message in log[:_SHOWN_MESSAGES]:
        _print_row("Log: " if message.level == "info" else "Warning: ", f"It {message}")
    if others := log[_SHOWN_MESSAGES:]:
        _print_row("Log: ", f"It gave {sum(each.times for each in others):,} other messages too.")


def _print_row(lead: str, text: str) -> None:
    indent = " " * len(lead)
    text = " ".join(text.split())
    print(fill(text, 100, initial_indent=lead, subsequent_indent=indent, break_on_hyphens=False))


def _settings(
    file: Path, role: str | None, scenario: Path | None, changes: list[str]
) -> "FmuSettings":
    from pytestbench.core.settings import validated
    from pytestbench.fmi.settings import FmuSettings

    keys: dict[str, Any] = {}
    if scenario is not None:
        if role is None:
            raise InputError("--scenario: give --role too, to say which of its tables to read.")
        from pytestbench.scenario.scenario import Scenario

        table = getattr(Scenario.load(str(scenario)), role)
        keys = table.model_dump(
            include=set(FmuSettings.model_fields) - {"fmu"}, exclude_defaults=True
        )
    for key, text in (split_setting("--set", change) for change in changes):
        _assign(keys, key.removeprefix(f"{role}."), parse_value(text))
    if "fmu" in keys:
        raise InputError("--set: the FMU is the command's argument, not a key.")
    if role is None and "ports" in keys:
        raise InputError("--set: ports belong to a role. Give --role too.")
    return validated(FmuSettings, keys | {"fmu": file}, "--set")


def _assign(table: dict[str, Any], dotted_key: str, value: object) -> None:
    key, _, rest = dotted_key.partition(".")
    if not rest:
        table[key] = value
        return
    if not isinstance(table.setdefault(key, {}), dict):
        table[key] = {"name": table[key]}  # a port that was given by its name alone
    if key == "parameters":  # a dot is part of an FMU's name
        table[key][rest] = value
    else:
        _assign(table[key], rest, value)
