"""A scenario: everything that decides a run."""

from collections.abc import Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any, Self

from pydantic import (
    BaseModel,
    ModelWrapValidatorHandler,
    PrivateAttr,
    SerializationInfo,
    SerializerFunctionWrapHandler,
    ValidationError,
    model_serializer,
    model_validator,
)

from pytestbench.core.errors import InputError, did_you_mean
from pytestbench.core.files import write_text
from pytestbench.core.key_paths import assign, look_up
from pytestbench.core.settings import (
    CommandLineText,
    check_each_key,
    describe_problems,
    read_toml,
    validated,
    with_choices_spelt,
)
from pytestbench.scenario import paper
from pytestbench.scenario.battery_keys import CIRCUIT_KEYS
from pytestbench.scenario.datasheet.derivation import derived, has_data_sheet
from pytestbench.scenario.datasheet.sheet import Sheet, SheetLine
from pytestbench.scenario.keys import FORMAT, ScenarioKeys
from pytestbench.scenario.saving import commented_toml

SHIPPED = {path.stem: path for path in sorted(Path(__file__).with_name("shipped").glob("*.toml"))}
DATA_SHEET = Path(__file__).with_name("data_sheet.toml")


class ResolvedKeys(ScenarioKeys):
    """The keys, with all that a data sheet derives, or else the paper's preset, filled in.

    A derived key counts as unset, so a copy or a saved file derives it anew.
    """

    _derived_keys: tuple[str, ...] = PrivateAttr(default=())
    _filled_keys: tuple[str, ...] = PrivateAttr(default=())
    _data_sheet: tuple[SheetLine, ...] = PrivateAttr(default=())

    @property
    def data_sheet(self) -> list[dict[str, Any]]:
        """Each value's `key`, `label`, `value`, `unit`, whether it is `given`, and else its `rule`.

        The list is empty unless the scenario has `[plant]` or `battery.cell`.
        """
        entries = self._data_sheet
        if not self._has_battery:
            entries = tuple(
                e
                for e in entries
                if not (e.key or e.label).lower().startswith(("battery", "scheduler"))
            )
        return [entry.as_dict() for entry in entries]

    @property
    def counts_fatigue(self) -> bool:
        """Whether fatigue is counted. It is not in a penstock that a data sheet only assumes."""
        is_known = self.plant is None or self.is_given("plant.penstock.0.length_m")
        return is_known and not self.battery_only

    def is_given(self, dotted_key: str) -> bool:
        """Whether the user set this key, rather than a default or a data sheet."""
        return look_up(self.model_dump(exclude_unset=True), dotted_key) is not None

    def __eq__(self, other: object) -> bool:
        """Compare the values in force, whether they were given or filled in."""
        if not isinstance(other, ResolvedKeys):
            return False
        return vars(self) == vars(other) and self.has_battery == other.has_battery

    __hash__ = None  # type: ignore[assignment]

    @model_validator(mode="wrap")
    @classmethod
    def _resolved(cls, keys: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(keys, dict):
            return validate(keys)
        given = FORMAT.upgraded({key: _as_table(value) for key, value in keys.items()})
        power_kw = look_up(given, "battery.rated_power_kw")
        has_battery = power_kw is False or power_kw != 0
        if not has_battery:  # the run then has none, and the default keys go unused
            assign(given, "battery.rated_power_kw", None)
            assign(given, "battery.energy_kwh", None)
        if has_data_sheet(given):  # its rules read the keys before they are validated
            check_each_key(ScenarioKeys, given)
            sheet = derived(with_choices_spelt(ScenarioKeys, given))
        else:
            sheet = _with_preset(given, paper.PRESET)
        scenario = validate(sheet.keys)
        scenario._derived_keys, scenario._data_sheet = tuple(sheet.filled), tuple(sheet.entries)
        scenario._has_battery = has_battery
        if scenario.battery_only and not has_battery:
            raise InputError("battery.rated_power_kw: is 0, and there is no unit either.")
        return scenario

    @model_serializer(mode="wrap")
    def _without_derived(self, dump: SerializerFunctionWrapHandler, info: SerializationInfo) -> Any:
        keys = dump(self)
        if info.exclude_unset and self._derived_keys:
            for dotted_key in self._derived_keys:
                assign(keys, dotted_key, None)
            keys = _without_empty_tables(keys)
        if not self._has_battery:
            assign(keys, "battery.rated_power_kw", 0)
        return keys


class Scenario(ResolvedKeys):
    """Everything that decides a run. It is checked when it is made, and cannot be changed.

    Args:
        **keys: The keys of a scenario file, each ending in its unit. A table is a dictionary, as in
            `Scenario(duration_s=3600, battery={"initial_soc": 0.5})`.
    """

    def __init__(self, /, **keys: Any) -> None:
        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise InputError(describe_problems(ScenarioKeys, error)) from None

    @classmethod
    def load(cls, source: Self | str | Path = "paper") -> Self:
        """Read a scenario.

        Args:
            source: The path of a TOML file, or the name of a shipped scenario. A `Scenario` is
                returned as it is.
        """
        if not isinstance(source, str | PathLike):
            return source
        return cls(**_checked_keys(source, *_read(source)))

    def with_changes(self, changes: Mapping[str, Any]) -> Self:
        """A copy with some keys changed.

        Args:
            changes: New values by dotted key, as in `{"battery.initial_soc": 0.5}`. None puts a key
                back to its default.
        """
        keys = self.model_dump(exclude_unset=True)
        for dotted_key, value in changes.items():
            assign(keys, dotted_key, value)
        return type(self)(**keys)

    def save(self, path: str | Path) -> None:
        """Write the scenario as TOML, with a description of each key.

        Of a data sheet only the given keys are written, so that the others are derived again.

        Args:
            path: The file to write.
        """
        # If written out, the paper's defaults would be taken for values of the swapped battery.
        of_fmu = (*CIRCUIT_KEYS, *self._filled_keys) if self.battery.fmu else ()
        dormant = [key for key in of_fmu if not self.is_given(key)]
        write_text(Path(path), commented_toml(self, dormant))


def with_filled_keys(scenario: Scenario, values: Mapping[str, Any]) -> Scenario:
    """A copy with values that an FMU supplied. Like derived ones, they count as not given."""
    filled = scenario.with_changes(values)
    filled._filled_keys = tuple(values)
    filled._derived_keys += tuple(values)
    return filled


def filled_keys(scenario: Scenario) -> tuple[str, ...]:
    return scenario._filled_keys


def load_changed(source: Scenario | str, changes: Mapping[str, Any]) -> Scenario:
    """As `load` and then `with_changes`, but the changes may mend a file that is invalid."""
    if isinstance(source, Scenario):
        return source.with_changes(changes)
    path, keys = _read(source)
    try:
        scenario = Scenario(**_checked_keys(source, path, keys))
    except InputError:
        if not changes:
            raise
        for dotted_key, value in changes.items():
            assign(keys, dotted_key, _from_command_line(value))
        return Scenario(**_checked_keys(source, path, keys))
    return scenario.with_changes(changes) if changes else scenario


def _read(source: str | PathLike[str]) -> tuple[Path, dict[str, Any]]:
    path = SHIPPED.get(source, Path(source)) if isinstance(source, str) else Path(source)
    if not path.exists():
        raise InputError(
            f"{source}: no such file, and not a shipped scenario "
            f"({', '.join(SHIPPED)}).{did_you_mean(str(source), SHIPPED)}"
        )
    return path, {"name": path.stem, **read_toml(path)}


def _checked_keys(source: object, path: Path, keys: Mapping[str, Any]) -> dict[str, Any]:
    checked = validated(ResolvedKeys, keys, str(source), path.absolute().parent)
    return checked.model_dump(exclude_unset=True)


def _from_command_line(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _from_command_line(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return list(map(_from_command_line, value))
    return CommandLineText(value) if isinstance(value, str) else value


def _with_preset(keys: Mapping[str, Any], preset: Mapping[str, Any]) -> Sheet:
    sheet = Sheet(keys)
    for key, value in preset.items():
        with suppress(InputError):  # a value in place of its table, which validation names better
            sheet.fill(key, value)
    return sheet


def _as_table(value: Any) -> Any:
    return value.model_dump(exclude_unset=True) if isinstance(value, BaseModel) else value


def _without_empty_tables(table: dict[str, Any]) -> dict[str, Any]:
    pruned = {
        key: _without_empty_tables(value) if isinstance(value, dict) else value
        for key, value in table.items()
    }
    return {key: value for key, value in pruned.items() if not isinstance(value, dict) or value}
