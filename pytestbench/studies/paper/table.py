"""Our table beside the published one, and the reductions that each gives."""

from math import nan
from typing import Any

import pandas as pd

from pytestbench.scenario.paper import HIGH_START_SOC

FIGURES = ("violations", "upper_mean_a", "upper_variance_a2", "lower_mean_a", "lower_variance_a2")
_KEYS = ["constraints", "initial_soc"]

# Cassano and Sossan's comparison of the schedulers, as printed.
PUBLISHED = pd.DataFrame(
    [
        ("static", 0.1, 29, 546.63, 2520, -93.51, 7820),
        ("current", 0.1, 27, 546.63, 2520, -74.43, 5620),
        ("dynamic", 0.1, 2, nan, nan, -53.35, 13.72),
        ("static", 0.2, 28, 546.63, 2520, -93.50, 7810),
        ("current", 0.2, 26, 546.63, 2520, -74.43, 5620),
        ("dynamic", 0.2, 2, nan, nan, -53.35, 13.72),
        ("static", 0.3, 28, 546.62, 2520, -93.48, 7810),
        ("current", 0.3, 26, 546.63, 2520, -74.43, 5620),
        ("dynamic", 0.3, 2, nan, nan, -53.35, 13.72),
        ("static", 0.4, 28, 546.62, 2520, -93.48, 7810),
        ("current", 0.4, 26, 546.63, 2520, -74.43, 5620),
        ("dynamic", 0.4, 2, nan, nan, -53.35, 13.72),
        ("static", 0.5, 28, 546.61, 2520, -93.48, 7810),
        ("current", 0.5, 26, 546.63, 2520, -74.43, 5620),
        ("dynamic", 0.5, 2, nan, nan, -53.34, 3860),
        ("static", 0.6, 21, 335.06, 2060, -83.46, 488.26),
        ("current", 0.6, 19, 267.17, 1870, -83.46, 488.26),
        ("dynamic", 0.6, 3, 134.65, 43.13, nan, nan),
        ("static", 0.7, 21, 335.06, 2060, -83.48, 488.26),
        ("current", 0.7, 19, 267.17, 1870, -83.46, 488.26),
        ("dynamic", 0.7, 3, 134.65, 43.13, nan, nan),
        ("static", 0.8, 21, 335.08, 2060, -83.48, 488.27),
        ("current", 0.8, 19, 267.17, 1870, -83.46, 488.26),
        ("dynamic", 0.8, 3, 134.65, 43.13, nan, nan),
        ("static", 0.9, 22, 335.08, 2070, -83.50, 488.27),
        ("current", 0.9, 20, 267.17, 1870, -83.46, 488.26),
        ("dynamic", 0.9, 3, 134.65, 43.13, nan, nan),
    ],
    columns=[*_KEYS, *(f"published_{name}" for name in FIGURES)],
).astype({"published_violations": "Int64"})


def beside_published(table: pd.DataFrame) -> pd.DataFrame:
    return table.merge(PUBLISHED, how="left", on=_KEYS)


def reductions(table: pd.DataFrame) -> list[dict[str, Any]]:
    """`dynamic` against `static`, summed over the low starts and over the high ones."""
    return [
        {
            "initial_socs": sorted(set(group["initial_soc"].tolist())),
            "all": _reduction(group, "violations"),
            "inside_forecast": _reduction(group, "violations_inside_forecast"),
            "published": _reduction(group, "published_violations"),
        }
        for _, group in table.groupby(table["initial_soc"] > HIGH_START_SOC)
    ]


def mean_excess_a(table: pd.DataFrame) -> dict[str, float | None]:
    """The mean peak excess of all violations, under `static` and under `dynamic`."""
    peaks_a = sum(
        (table[f"{side}_mean_a"].abs() * table[f"{side}_violations"]).fillna(0)
        for side in ("upper", "lower")
    )
    totals = table.assign(peaks_a=peaks_a).groupby("constraints")[["peaks_a", "violations"]].sum()
    means_a = (totals["peaks_a"] / totals["violations"]).dropna().to_dict()
    return {kind: means_a.get(kind) for kind in ("static", "dynamic")}


def _reduction(group: pd.DataFrame, column: str) -> dict[str, Any] | None:
    if column == "violations_inside_forecast" and group[column].isna().any():
        return None
    counts = group.groupby("constraints")[column].sum()
    static, dynamic = int(counts["static"]), int(counts["dynamic"])
    return {"static": static, "dynamic": dynamic, "share": 1 - dynamic / static if static else None}
