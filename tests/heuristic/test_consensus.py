"""The consensus heuristic."""

import numpy as np

import pmedian_opt as pm
from pmedian_opt.core.archive import Brackets
from pmedian_opt.core.reduction import reduce_instance
from pmedian_opt.heuristic.consensus import MOST_TIE_BREAKS, consensus_plans
from pmedian_opt.model.instance import site_positions
from tests.shared_data import data_file, reference
from tests.validation_cases import road


def consensus_of(instance, optima):
    """The plans, as sets of ids, and the notes, for these scenario optima."""
    problem, notes = reduce_instance(instance, len(optima[0])), []
    brackets = Brackets(problem)
    brackets.plans[:] = [problem.plan_from(site_positions(instance, plan)) for plan in optima]
    plans = consensus_plans(brackets, notes.append)
    return [{instance.sites[j] for j in problem.open_sites(plan)} for plan in plans], notes


def line(sites, scenarios, **options):
    places = np.arange(sites)
    return pm.Instance(np.ones((scenarios, sites)), abs(places - places[:, None]), **options)


def test_each_way_of_breaking_the_tie_is_a_plan():
    plans, notes = consensus_of(line(6, 3), [[0, 1, 2], [0, 1, 3], [0, 2, 3]])
    assert (plans, notes) == ([{0, 1, 2}, {0, 1, 3}, {0, 2, 3}], [])
    assert consensus_of(line(6, 3), [[0, 1], [0, 2], [2, 3]])[0] == [{0, 2}]


def test_the_cap_is_announced_and_its_sample_is_spread_and_repeatable():
    optima = np.arange(40).reshape(4, 10).tolist()
    plans, notes = consensus_of(line(40, 4), optima)
    assert len({frozenset(plan) for plan in plans}) == len(plans) == MOST_TIE_BREAKS
    assert len(notes) == 1 and "1,000" in notes[0]
    assert all(150 < sum(site in plan for plan in plans) < 350 for site in range(40))
    assert consensus_of(line(40, 4), optima)[0] == plans


def test_plans_that_leave_a_client_unserved_are_dropped():
    plans, _ = consensus_of(line(6, 2, max_distance=2), [[0, 4], [1, 5]])
    assert plans == [{0, 4}, {0, 5}, {1, 4}, {1, 5}]


def test_the_optima_stand_in_where_no_consensus_plan_is_feasible():
    # Sites 0 and 1 have two votes each, and neither reaches the last client.
    instance = pm.Instance(np.ones((4, 2)), [[1, 2] + [np.inf] * 4, [np.inf] * 2 + [1, 2, 3, 4]])
    optima = [[0, 2], [0, 3], [1, 4], [1, 5]]
    plans, notes = consensus_of(instance, optima)
    assert plans == list(map(set, optima)) and "stand in" in notes[0]


def test_through_solve():
    # The optima are a and d with "far", and neither of the two dominates the other.
    result = pm.solve(road(), 2, "robust", "consensus")
    assert [point.sites for point in result.points] == [("d", "far"), ("a", "far")]
    assert (result.status, result.gap) == ("heuristic", None)


def daskin_consensus(nodes):
    instance = pm.read(data_file(f"daskin{nodes}.csv"), preset="daskin")
    optima = pm.scenario_optima(instance, 5)
    plans, _ = consensus_of(instance, [scenario.sites for scenario in optima.scenarios])
    scores = [pm.evaluate(instance, plan, optima=optima) for plan in plans]
    return [
        {"sites": list(map(int, s.sites)), "regret_sum": sum(s.regrets), "max_regret": s.max_regret}
        for s in scores
    ]


def test_the_published_plans_on_88_nodes():
    assert daskin_consensus(88) == reference("published.json")["daskin88"]["consensus"]


def test_site_135_which_the_thesis_left_out_is_in_the_plan_on_150_nodes():
    assert [plan["sites"] for plan in daskin_consensus(150)] == [[1, 3, 83, 109, 135]]
