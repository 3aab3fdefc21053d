"""Draw the reduction of violations against how far the demand exceeds its forecast.

Each point is one day of `paper` with another head band, from four states of charge.
"""

import argparse
from itertools import product
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter

from pytestbench import Scenario, study
from pytestbench.report.style import BLUE, GREY, ORANGE, SKY, VERMILION, panels, save_figure

BANDS_M = (1.6, 2.2, 2.6, 2.9, 3.15, 3.37)
SOCS = (0.1, 0.4, 0.6, 0.9)
LEAST_VIOLATIONS = 8  # under `static`; fewer give no meaningful share
LOOKS = {
    "Synthetic days": ("o", BLUE),
    "Measured days": ("s", ORANGE),
    "The default keys": ("D", VERMILION),
}


def points(scenario: Scenario, seeds: int, files: list[Path], label: str = "") -> pd.DataFrame:
    days = study(scenario, initial_socs=SOCS, seeds=seeds, days=files).summary["days"]
    return pd.DataFrame(
        {
            "label": label or ("Measured days" if day["measured"] else "Synthetic days"),
            "band_m": scenario.controller.head_band_m,
            "peak": day["peak_demand_kw"] / scenario.scheduler.power_kw[1],
            "beyond": day["bursts_beyond_forecast"] / max(day["bursts"], 1),
            **{
                kind: sum(group["all"][kind] for group in day["reductions"])
                for kind in ("static", "dynamic")
            },
        }
        for day in days
    )


def figure_of(table: pd.DataFrame) -> Figure:
    table = table[table["static"] >= LEAST_VIOLATIONS]
    figure, (by_peak, by_bursts) = panels(1, 2, row_height_in=3.5, share_x=False)
    for (panel, place), (label, (marker, color)) in product(
        ((by_peak, table["peak"]), (by_bursts, 100 * table["beyond"])), LOOKS.items()
    ):
        rows = table["label"] == label
        reduction = 100 * (1 - table["dynamic"] / table["static"])
        panel.plot(place[rows], reduction[rows], marker, color=color, label=label, clip_on=False)
    for panel in (by_peak, by_bursts):
        panel.axhspan(85, 93, color=SKY, alpha=0.3, linewidth=0, label="Published")
        panel.set_ylim(min(0, panel.get_ylim()[0]), 100)
    by_peak.axvline(720 / 600, color=GREY, linestyle=":", label="The battery's rating")
    by_peak.set(xscale="log", xticks=[1, 1.5, 2, 3, 4], ylabel="Fewer violations than static (%)")
    by_peak.xaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
    by_peak.set_xlabel("The day's peak demand, over the forecast")
    by_bursts.set_xlabel("Bursts that go beyond the forecast (%)")
    entries = by_peak.get_legend_handles_labels()
    figure.legend(*entries, loc="outside upper center", ncols=5, frameon=False, fontsize=9)
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="*", help="each a day of measured grid frequency")
    parser.add_argument("--seeds", type=int, default=3, help="how many synthetic days")
    parser.add_argument("--out", type=Path, default=Path("reduction.png"), help="the figure")
    options = parser.parse_args()
    banded = (Scenario.load().with_changes({"controller.head_band_m": band}) for band in BANDS_M)
    tables = [points(scenario, options.seeds, options.files) for scenario in banded]
    tables.append(points(Scenario(), options.seeds, [], list(LOOKS)[-1]))
    print((table := pd.concat(tables, ignore_index=True)).to_csv(index=False, float_format="%.3g"))
    save_figure(figure_of(table), options.out)
