"""The qualification of a scenario's `[reserve]`."""

from collections.abc import Callable
from dataclasses import replace

from pytestbench.bench.reserve_bench import Gains, ReserveBench, side_by_side
from pytestbench.core.pool import Pool
from pytestbench.reserves.procedures.procedure import offered_share
from pytestbench.scenario.scenario import Scenario
from pytestbench.studies.qualification.full_run import doubts_of, full_run, warnings_of
from pytestbench.studies.qualification.offers import offers_by_dispatch
from pytestbench.studies.qualification.qualification import Qualification
from pytestbench.studies.qualification.tuning import Tuner


def reserve_qualification(
    scenario: Scenario, offers: bool, jobs: int | None, progress: Callable[[int], None]
) -> Qualification:
    """The arguments are those of `qualify`."""
    pool, bench = Pool(jobs), ReserveBench(scenario)
    procedure, product, reserve_mw = bench.procedure, bench.product, bench.keys.power_mw
    loads = bench.loads(reserve_mw)
    plays, gains = [], Gains()
    if procedure.has_unit:
        plays.append(bench.alone("unit", reserve_mw, {}))
        if bench.tunable_droop and (gains := Tuner(bench).best(reserve_mw, loads[0]).gains):
            plays.append(bench.alone("tuned", reserve_mw, gains))
        plays.append(bench.in_the_loop("controller", reserve_mw, {}))
    play = side_by_side(*plays, bench.in_the_loop("hybrid", reserve_mw, {}))
    progress(1)
    trials = [
        *bench.trials(play, reserve_mw, loads, "whole"),
        *bench.beyond_the_unit(reserve_mw, loads),
        *procedure.informative_sines(play, reserve_mw, loads[0]),
    ]
    signal = next(t.response.signal for t in trials if t.response and t.response.signal.due)
    result = full_run(bench.stand, signal, bench.opening(loads[0]))
    progress(2)

    warnings = warnings_of(result, signal.test)
    if product.largest_mw and reserve_mw > product.largest_mw:
        warnings.append(
            f"reserve.power_mw: the rules take at most {product.largest_mw:g} MW from one plant."
        )
    found = Qualification(
        scenario=scenario,
        product=product,
        reserve_mw=reserve_mw,
        basis="reserve.power_mw",
        trials=trials,
        warnings=warnings,
        doubts=doubts_of(result),
        result=result,
        gains=gains,
    )
    if gains and not (procedure.nordic or found.passed_by("tuned") or found.passed_by("unit")):
        fastest = Tuner(bench, stable=False).best(reserve_mw, loads[0])
        passes = offered_share(fastest.trials, "tuned", least_share=1)[0] == 1
        found = replace(found, passes_only_if_unstable=passes)
    if not offers:
        return found
    pairs = offers_by_dispatch(bench, found, pool, lambda done: progress(2 + done))
    return replace(found, offers_by_dispatch=pairs)
