"""Scheduling a battery within the power that its circuit can give. Discharging is positive."""

from pytestbench.scheduling.battery import Battery
from pytestbench.scheduling.forecast import Forecast
from pytestbench.scheduling.history import FittedIntervals, forecast_from_history
from pytestbench.scheduling.power_envelope import Constraints, Envelope, envelope
from pytestbench.scheduling.schedule import EnforceAt, Schedule
from pytestbench.scheduling.scheduler import Scheduler

__all__ = [
    "Battery",
    "Constraints",
    "EnforceAt",
    "Envelope",
    "FittedIntervals",
    "Forecast",
    "Schedule",
    "Scheduler",
    "envelope",
    "forecast_from_history",
]
