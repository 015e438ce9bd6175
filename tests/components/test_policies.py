import math

import numpy as np
import pytest
from support import Drift, variant, watched

import dynsim
from dynsim import components
from dynsim.components import Region, RegionRecord, RobustAllocation, RobustnessEstimator, Situation, Tracker
from dynsim.components._deployment.regions import Pool

TRACKERS = ["mqso", "amqso", "dynde", "mcmaes", "acfpso", "spso-ap-ad", "mpso", "mde", "ftmpso", "bandit-es"]


def region(place, value, age=3, **statistics):
    record = RegionRecord(np.array([place, 0.0, 0, 0]), -value, age)
    for name, number in statistics.items():
        getattr(record, name).add(number)
    return record


def choice(policy, regions, deployed_value, pool=None):
    """The place chosen, maximising in 4-D from the origin. The threshold is 45; the cost, the distance."""
    problem = dynsim.Problem(
        np.full(4, -50.0), np.full(4, 50.0), True, threshold=45, switching_cost=math.dist
    )
    chosen = policy.choose(Situation(regions, np.zeros(4), -deployed_value, problem, pool or Pool()))
    return chosen and chosen.point[0]


def test_the_robust_rules_worked_by_hand():
    regions = [
        region(1, 70, fluctuation=30, shift=1, height_change=1),  # The best, but unreliable.
        region(2, 66, fluctuation=6, shift=4, height_change=4),  # The best worst case.
        region(3, 55, fluctuation=5, shift=3, height_change=1),  # The steadiest: 3/4 + 1/4.
        region(4, 50, fluctuation=4, shift=1, height_change=3.5),
        region(5, 69, age=1, fluctuation=1),  # Too young.
    ]
    regions[2].robustness, regions[3].robustness = 2, 2
    policies = [
        components.Fittest(),
        components.MostReliable(),
        components.Steadiest(),
        components.MostRobust(),
    ]
    assert [choice(policy, regions, 44) for policy in policies] == [1, 2, 3, 3]
    assert [choice(policy, regions, 45) for policy in policies] == [None] * 4
    assert [choice(policy, regions[:1], 44) for policy in policies] == [1] * 4
    assert choice(components.MostReliable(least_age=1), regions, 44) == 5
    assert choice(components.AlwaysBest(), regions, 69) == 1


def test_the_widest_margin_is_measured_in_changes():
    regions = [
        region(1, 70, loss=10, height_change=10),
        region(2, 55, loss=2, height_change=1),
        region(3, 40),
    ]
    assert choice(components.WidestMargin(), regions, 0) == 2


@pytest.mark.parametrize(("variant", "place"), [("printed", 1), ("net_gain", 8), ("tables", 3)])
def test_the_three_readings_of_asc_worked_by_hand(variant, place):
    # Net of the cost they are worth 51, 56 and 58; net of twice the cost, 50, 53 and 50.
    regions = [region(*each, fluctuation=1) for each in [(1, 52), (3, 59), (8, 66)]] + [
        region(0.5, 70, fluctuation=40)
    ]
    policy = components.AdaptiveChooser(variant=variant)
    assert choice(policy, regions, 50) == place
    assert choice(policy, regions, 58) is None
    assert choice(policy, regions, 44) == 1
    assert choice(policy, regions[3:], 44) == 0.5


def test_looking_ahead_pays_more_for_a_peak_that_stays_high():
    pool = Pool()
    for cost in (-40, -60):
        pool.add_summit(cost)
    pool.height_change.add(10)
    pool.shift.add(2)
    restless, steady = region(1, 62, height_change=20, shift=2), region(5, 62, height_change=0, shift=2)
    policy = components.LookingAhead()
    assert choice(components.LookingAhead(foresight=0), [restless, steady], 50, pool) == 1
    assert choice(policy, [restless, steady], 50, pool) == 5
    # Its persistence is 0.6 (1 − 50/200), and it is 12 better than usual, less half a move.
    problem = dynsim.Problem(np.full(4, -50.0), np.full(4, 50.0), switching_cost=math.dist)
    assert policy.outlook(steady, Situation([steady], None, 0, problem, pool)) == pytest.approx(
        0.45 / 0.55 * -11
    )


def test_robustness_stops_at_the_first_failure_and_prunes():
    def record(*places, age=5):
        points = [np.array([float(place)]) for place in places]
        return RegionRecord(
            points[0], age=age, last_point=points[0], opening_cost=places[0], archive=points[1:]
        )

    regions = [record(1, 2, 9, 3), record(1, 1, 1, 1, 1), record(9, 1), record(1, age=1)]
    search, batch, evaluated = RobustnessEstimator(archive=4).update(regions, threshold=5), None, []
    with pytest.raises(StopIteration):
        while True:
            costs = np.ravel(search.send(batch))
            evaluated.append(costs.tolist())
            batch = dynsim.Batch(costs[:, None], costs, costs, len(costs))
    assert evaluated == [[2, 1], [9, 1], [1]]
    assert [each.robustness for each in regions] == [len(each.archive) for each in regions] == [2, 4, 0, 0]


def test_allocation_in_both_modes():
    sizes, rng = np.array([0.5, 2, 2, 2, 30]), np.random.default_rng(0)

    def shares(robustness, urgent):
        rows = np.concatenate(
            [RobustAllocation().choose(sizes, robustness, urgent, rng) for _ in range(2000)]
        )
        return pytest.approx((np.bincount(rows, minlength=5) / 2000).tolist(), abs=0.04)

    assert shares([9, 4, 1, 0, 0], False) == [0, 1, 0.25, 0, 1]
    assert shares([4, 4, 1, 0, 0], True) == [0, 1, 0, 0, 0]
    assert shares([9, 4, 1, 0, 0], True) == [0, 1, 0.25, 0, 1]  # The most robust has collapsed.
    assert shares([0] * 5, False) == [0, 1, 1, 1, 1]


def test_a_users_tracker_gets_records_of_its_regions():
    class Sliding(dynsim.Scenario):
        bounds, period, environments, threshold = [(0, 200)], 10, 4, 1000

        def objective(self, x):
            return 2 * abs(x[0] - 10 * self.environment) + 3 * self.environment

    class Follower(Tracker):
        def start(self):
            self.point = np.zeros(1)

        def search(self):
            self.cost = (yield [self.point]).costs[0]

        def react(self, change):
            self.point = self.point + 10

        def regions(self):
            return [Region("only", self.point, self.cost)]

    simulation = dynsim.Simulation(Sliding, Follower(policy="reliable"))
    assert simulation.run().evaluations == 1 + 3 * 3
    record = simulation.algorithm.deployer.records["only"]
    means = [getattr(record, name).mean() for name in ("shift", "height_change", "fluctuation", "loss")]
    assert (record.age, means) == (3, [5, 3, 23, 20])


@pytest.mark.parametrize("informed", [True, False])
@pytest.mark.parametrize("name", TRACKERS)
def test_a_policy_fits_every_tracker(name, informed):
    shown = []

    class Watched(components.LookingAhead):
        def choose(self, situation):
            shown.append(situation)
            return super().choose(situation)

    scenario = dynsim.scenario("switching-mpb:dim=2,weight=3,period=1000,environments=12", informed=informed)
    dynsim.Simulation(scenario, dynsim.algorithm(name, policy=Watched())).run()
    assert len(shown) == 12
    oldest = max((record for each in shown for record in each.regions), key=lambda record: record.age)
    assert oldest.age >= 3
    assert oldest.shift.mean() < 6  # Peaks move by 3 at most, and lie much further apart.


@pytest.mark.parametrize(
    ("scenario", "algorithm", "message"),
    [
        ("mpb", "mpso-re-cra", "MPSORECRA decides on deployments, so it needs a scenario with a threshold"),
        ("mpb", "tftmpso", "a threshold, a switching_cost or a deadline"),
        ("root-gmpb", "asc", "with a switching_cost, such as switching-mpb"),
        ("switching-mpb", "pbm-j", "grants past environments"),
        ("root-gmpb:informed=false", "pbm-f", "announces its changes"),
        ("root-gmpb", "mqso:policy=robsut", "Did you mean robust"),
        ("root-gmpb", "asc:variant=table", "Did you mean tables"),
    ],
)
def test_a_method_that_does_not_fit_is_refused(scenario, algorithm, message):
    with pytest.raises(dynsim.SettingError, match=message):
        dynsim.Simulation(scenario, algorithm)


def test_a_bad_policy_or_tracker_is_named():
    policy = variant(components.Policy, choose=lambda self, situation: situation.best.point)
    with pytest.raises(dynsim.ContractError, match=r"Mine\.choose must return one of the regions"):
        watched(Drift(threshold=1), dynsim.algorithms.MPSO(policy=policy))
    with pytest.raises(dynsim.ContractError, match=r"Mine must define regions\(\)"):
        watched(
            Drift(threshold=1), variant(Tracker, search=lambda self: (each for each in ()), policy="best")
        )
