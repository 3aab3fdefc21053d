"""Columns of the user's own in a sweep. They are computed in the user's process."""

from collections.abc import Callable, Collection, Mapping
from numbers import Real

import numpy as np

from pytestbench.core.errors import InputError
from pytestbench.simulation.result import Result
from pytestbench.studies.sweeps.cases import Outcome

OwnMetrics = Mapping[str, Callable[[Result], float]]


def check_metrics(metrics: OwnMetrics, taken: Collection[str]) -> None:
    example = 'as in {"lowest_soc": lambda result: result.trace["soc"].min()}'
    if not isinstance(metrics, Mapping):
        raise InputError(f"metrics: should give a function for each name, {example}.")
    for name, function in metrics.items():
        if not (isinstance(name, str) and callable(function)):
            raise InputError(f"metrics: {name!r} should name a function of a result, {example}.")
        if name in taken:
            raise InputError(f'metrics: the table already has a column "{name}". Rename yours.')


def with_own_metrics(outcome: Outcome, metrics: OwnMetrics) -> Outcome:
    """The outcome with the metrics in place of its trace. A metric that fails loses its cell."""
    if outcome.result is None:
        return outcome
    values: dict[str, float] = {}
    errors = []
    for name, function in metrics.items():
        try:
            value = function(outcome.result)
            if not isinstance(value, Real | np.bool_):
                raise TypeError(f"it gave a {type(value).__name__}, not a number")
            values[name] = float(value)
        except Exception as error:
            errors.append(f'metrics["{name}"] failed: {type(error).__name__}: {error}.')
    return Outcome(outcome.summary, " ".join(errors) or None, own=values)
