import hashlib
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from pytestbench import Result, Scenario, SimulationError, run
from pytestbench.core.bundled import FMU_FOLDER
from pytestbench.report import plant_sections, run_figures
from pytestbench.report.events import worst_event
from pytestbench.report.run_page import write_report
from pytestbench.report.run_verdict import outcomes
from pytestbench.traces.trace_file import TraceWriter


@pytest.fixture
def report(tmp_path, read_page):
    def write(result):
        write_report(result, tmp_path / "report.html")
        return read_page(tmp_path / "report.html")

    return write


def test_a_run_of_one_step_writes_a_whole_page_that_repeats_it(cli, tmp_path, read_page):
    assert cli("run", "--set", "duration_s=1", "--set", "seed=7", "--out", tmp_path).status == 0
    page = read_page(tmp_path / "report.html")
    assert page.tone == "pass"
    assert page.labels == ["Synthetic frequency and dispatch"]
    assert page.figures["Relative fatigue load"] == "100 %"
    assert "below the fatigue limit" in page.text("//div[@class='outcomes']")
    assert page.headings[-2] == "The plant"
    assert [image[1:4] for image in page.images] == [b"PNG"] * 6
    assert all(address.startswith("data:") for address in page.tree.xpath("//@src | //@href"))

    unit_hash = hashlib.sha256((FMU_FOLDER / "HydroUnit.fmu").read_bytes()).hexdigest()
    assert unit_hash in page.text("//td")
    (tmp_path / "copied.toml").write_text(page.tree.xpath("//details/pre")[0].text, "utf-8")
    copied = Scenario.load(tmp_path / "copied.toml")
    assert (
        copied.model_dump()
        == Scenario.load().with_changes({"duration_s": 1, "seed": 7}).model_dump()
    )


def test_a_battery_only_run_names_its_fmu_its_file_and_their_warnings(tmp_path, report):
    fmu = shutil.copy(FMU_FOLDER / "BatteryRC.fmu", tmp_path / "Cells & Co.fmu")
    demand = tmp_path / "demand.csv"
    demand.write_text("time_s,power_kw\n0,0\n1,50\n1,50\n2,-80\n3,0\n")
    battery = {"fmu": fmu, "isolated": False, "initial_soc": 0.5}
    scenario = Scenario(name="<i>$x$", duration_s=4, demand={"power": demand}, battery=battery)
    page = report(run(scenario))
    assert page.text("//h1") == "<i>$x$"
    assert page.labels == ["Battery only", "Battery: Cells & Co.fmu"]
    assert "What the battery did" in page.text("//h3")
    assert "demand.power:" in page.text("//ul[@class='notices']")
    assert hashlib.sha256(demand.read_bytes()).hexdigest() in page.text("//td")
    assert "Damage along the penstock" not in page.headings


def test_an_incomplete_run_says_when_and_why_it_stopped(report):
    class Jams:
        def command(self, seen):
            return seen.vane_reference if seen.time_s < 30 else 2.0

    with pytest.raises(SimulationError) as stop:
        run(Scenario(duration_s=600), controller=Jams())
    page = report(stop.value.result)
    assert page.tone == "fail"
    assert "stopped at 30 s, short of its 10 min" in page.verdict
    assert "an opening of 2.0" in page.verdict
    assert "Incomplete" in page.labels
    assert "controller=Jams(" in page.text("//pre")


def test_a_month_keeps_a_peak_of_one_step_and_never_loads_its_trace(
    damaging_run, tmp_path, report, monkeypatch
):
    short, tiles = damaging_run.trace, 30 * 72
    with TraceWriter(tmp_path / "trace.parquet", list(short)) as writer:
        time, head = (short.columns.get_loc(name) for name in ("time_s", "turbine_head_m"))
        for first in range(0, tiles, 72):
            day = np.tile(short.to_numpy(), (72, 1))
            day[:, time] = first * len(short) + np.arange(len(day))
            day[12_345, head] = 444 if first == 720 else day[12_345, head]
            writer.append(day)
    summary = damaging_run.summary | {"simulated_s": 30 * 86400}
    month = Result(damaging_run.scenario, summary, tmp_path / "trace.parquet")
    overviews = []

    def remembered(result):
        overviews.append(run_figures.overview_figure(result))
        return overviews[0]

    monkeypatch.setattr("pytestbench.report.run_page.overview_figure", remembered)
    assert len(report(month).images) == 6
    assert (tmp_path / "report.html").stat().st_size < 5e6
    assert "trace" not in vars(month)
    days, head_m = overviews[0].axes[2].lines[0].get_data()
    assert len(days) < 4000
    assert (days[head_m.argmax()], head_m.max()) == (pytest.approx(10 + 12_345 / 86400), 444)


def test_every_axis_has_its_unit(damaging_run):
    figures = (
        run_figures.overview_figure(damaging_run),
        run_figures.event_figure(damaging_run, worst_event(damaging_run)),
        run_figures.operating_points_figure(damaging_run),
        run_figures.damage_figure(damaging_run),
        plant_sections.heads_figure(damaging_run),
        plant_sections.output_figure(damaging_run),
    )
    for figure in figures:
        assert all(re.search(r"\(.+\)$", panel.get_ylabel()) for panel in figure.axes)
        assert re.search(r"\(.+\)$|^Element", figure.axes[-1].get_xlabel())


def test_the_crosses_on_the_envelope_are_the_points_beyond_it(damaging_run):
    (panel,) = run_figures.operating_points_figure(damaging_run).axes
    soc_percent, power_kw = {line.get_label(): line for line in panel.lines}["Violation"].get_data()
    ocv_v = 662.4 + 1.069 * soc_percent
    upper_kw, lower_kw = (limit_v * (ocv_v - limit_v) / 83.5 for limit_v in (625, 790))
    assert (power_kw > 0).any()
    assert (power_kw < 0).any()
    assert ((power_kw > upper_kw - 1) | (power_kw < lower_kw + 1)).all()


def test_the_damage_figure_shows_damage_just_where_the_stress_passes_the_limit(damaging_run):
    stress, damage = run_figures.damage_figure(damaging_run).axes
    for range_mpa, life in zip(stress.lines, damage.lines, strict=True):
        assert range_mpa.get_label() == life.get_label()
        assert list(range_mpa.get_ydata() > 0.4047 * 56) == list(life.get_ydata() > 0)
    assert damage.lines[1].get_label() == "Unit alone"
    assert damage.lines[1].get_ydata()[-1] > damage.lines[0].get_ydata()[-1]


def test_the_page_tells_given_values_from_derived_ones_and_defaults(report):
    plant = {
        "rated_power_mw": 42,
        "rated_head_m": 210,
        "penstock": [{"length_m": 750, "diameter_m": 2.6}],
    }
    for keys, expected in (
        (
            {"plant": plant},
            {"Rated power": ("42 MW", "Given"), "Rated discharge": ("22.65 m³/s", "Not given")},
        ),
        (
            {"fatigue": {"wall_m": 0.04}},
            {"Rated power": ("230 MW", "Not given"), "Wall of the penstock": ("0.04 m", "Given")},
        ),
    ):
        rows = report(run(Scenario(duration_s=1, **keys))).tree.xpath(
            "//section[h2='The plant']//tbody/tr"
        )
        shown = {
            row[0].text: (row[1].text.replace("\xa0", " "), row[2].text.split(":")[0])
            for row in rows
        }
        assert {label: shown[label] for label in expected} == expected


def test_the_output_misses_its_target_by_the_offset_and_what_the_battery_left_out(damaging_run):
    trace = damaging_run.trace
    missed_kw = trace.battery_power_kw - trace.demand_kw - trace.service_kw
    drawn_kw = plant_sections.output_figure(damaging_run).axes[1].lines[0].get_ydata()
    assert (drawn_kw.min(), drawn_kw.max()) == pytest.approx((missed_kw.min(), missed_kw.max()))


def test_a_run_that_the_first_release_stored_still_has_its_page(report):
    page = report(Result.load(Path(__file__).parents[1] / "formats" / "run-1"))
    assert page.text("//h3") == "What the hybrid did What it cost What fell short"


def test_the_page_of_a_plant_without_a_battery_shows_none():
    changes = {"duration_s": 5, "battery.rated_power_kw": 0, "reserve.power_mw": 12}
    result = run(Scenario.load("kaplan").with_changes(changes | {"controller.yardsticks": False}))
    labels = [figure.label for column in outcomes(result) for figure in column.key_figures]
    assert not [label for label in labels if "battery" in label or "Violations" in label]
    assert outcomes(result)[0].title == "What the plant did"
    assert "Sell less or add a battery" in " ".join(result.summary["warnings"])
    assert len(run_figures.overview_figure(result).axes) == 3
