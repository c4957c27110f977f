"""One quay with identical cranes under the cost objective as a CP-SAT model, for comparison."""

import numpy as np
from ortools.sat.python import cp_model

from benchmarks.cp_sat import on_one_core
from planner.search.core.objective import stay_values
from planner.search.problem import Problem, Schedule, common_minutes


def _model(problem: Problem, hint: Schedule) -> cp_model.CpModel:
    """Of two ships that may meet, one is earlier, or lower on both quay and rail. Two redundant limits help."""
    ships, modes, model = problem.ships, problem.modes, cp_model.CpModel()
    unit, section = (
        common_minutes(problem),
        int(np.gcd.reduce(np.r_[modes.length, modes.highest, ships.preferred_position])),
    )
    cranes, sections = len(problem.cranes.lane), int((modes.highest + modes.length).max()) // section
    most_wait = int((hint.start - ships.ready).max()) * 3 // 2 // unit + int(modes.handling.max()) // unit
    stays, hulls, rails, by_mode, costs = [], [], [], [], []
    for ship in range(problem.size):
        own, ready = range(*problem.first_mode[ship : ship + 2]), int(ships.ready[ship]) // unit
        hours, counts = (modes.handling[own] // unit).tolist(), modes.crane_count[own].tolist()
        length = int(modes.length[own[0]]) // section
        start, end = (
            model.new_int_var(ready, ready + most_wait, ""),
            model.new_int_var(0, ready + most_wait + max(hours), ""),
        )
        low, crane, past_crane = (
            model.new_int_var(0, sections - length, ""),
            *(model.new_int_var(0, cranes, "") for _ in range(2)),
        )
        stay, count = (model.new_int_var_from_domain(cp_model.Domain.from_values(each), "") for each in (hours, counts))
        chosen = [model.new_bool_var("") for _ in own]
        model.add_exactly_one(chosen)
        model.add(stay == cp_model.LinearExpr.weighted_sum(chosen, hours))
        model.add(count == cp_model.LinearExpr.weighted_sum(chosen, counts))
        stays.append(model.new_interval_var(start, stay, end, ""))
        hulls.append(model.new_fixed_size_interval_var(low, length, ""))
        rails.append(model.new_interval_var(crane, count, past_crane, ""))
        for mode, is_chosen, duration, needed in zip(own, chosen, hours, counts, strict=True):
            by_mode.append((model.new_optional_fixed_size_interval_var(start, duration, is_chosen, ""), needed))
            model.add_hint(is_chosen, bool(mode == hint.mode[ship]))
        late, away = model.new_int_var(0, most_wait + max(hours), ""), model.new_int_var(0, sections, "")
        model.add_max_equality(late, [0, end - int(ships.due[ship]) // unit])
        model.add_abs_equality(away, low - int(ships.preferred_position[ship]) // section)
        costs.append(
            round(ships.wait_weight[ship] * unit) * (start - ready) + round(ships.due_weight[ship] * unit) * late
        )
        costs.append(round(ships.distance_weight[ship] * section) * away)
        for variable, value in ((start, hint.start // unit), (low, hint.position // section), (crane, hint.crane)):
            model.add_hint(variable, int(value[ship]))
    for first in range(problem.size):
        for second in range(first + 1, problem.size):
            if ships.ready[second] - ships.ready[first] < most_wait * unit + modes.handling.max():
                ways = []
                for one, other in ((first, second), (second, first)):
                    ways += [is_earlier := model.new_bool_var(""), is_lower := model.new_bool_var("")]
                    for intervals, holds in ((stays, is_earlier), (hulls, is_lower), (rails, is_lower)):
                        model.add(intervals[one].end_expr() <= intervals[other].start_expr()).only_enforce_if(holds)
                model.add_bool_or(ways)
    model.add_cumulative(stays, [hull.size_expr() for hull in hulls], sections)
    model.add_cumulative([stay for stay, _ in by_mode], [needed for _, needed in by_mode], cranes)
    model.minimize(sum(costs))
    return model


def best_value(problem: Problem, hint: Schedule, seconds: float) -> float:
    """The least cost found, or the hint's. Building the model is not counted."""
    model, solver = _model(problem, hint), cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers, solver.parameters.use_lns_only = 2, True  # The best of four settings tried.
    with on_one_core():
        found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return min(solver.objective_value if found else np.inf, float(stay_values(problem, hint).sum()))
