import numpy as np
import pytest

import dynsim
from dynsim.benchmarks import Drifting
from dynsim.benchmarks._drifting.motions import MOTIONS
from dynsim.benchmarks._drifting.shapes import SHAPES


def test_the_unseen_suite_has_shapes_and_motions_that_the_tuning_suite_lacks():
    tuning, unseen = (
        [Drifting(instance=name) for name in Drifting.SUITES[suite]] for suite in ("tuning", "unseen")
    )
    shapes, motions = {each.shape for each in tuning}, {each.motion for each in tuning}
    assert all(each.shape not in shapes or each.motion not in motions for each in unseen)
    assert {each.shape for each in tuning + unseen} == set(SHAPES)
    assert {each.motion for each in tuning + unseen} == set(MOTIONS)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_shape_is_least_at_no_miss_and_a_tenth_costs_about_a_tenth(shape):
    # So many, since the ellipse's exact mean, 0.1 × mean(30^−0.6, 30^−0.1, 30^0.4), is 0.158.
    directions = np.random.default_rng(1).normal(size=(100_000, 3))
    costs = SHAPES[shape](0.1 * directions / np.linalg.norm(directions, axis=1, keepdims=True))
    assert SHAPES[shape](np.zeros((1, 3))) == 0 < costs.min()
    assert 0.06 < costs.mean() < 0.16


@pytest.mark.parametrize("motion", MOTIONS)
def test_a_motion_has_a_deviation_of_about_one(motion):
    phase = np.arange(40_000)[:, None] / np.full(4, 20)
    assert MOTIONS[motion](np.random.default_rng(1), phase).std() == pytest.approx(1, abs=0.12)


@pytest.mark.parametrize("instance", [*Drifting.SUITES["tuning"], *Drifting.SUITES["unseen"]])
def test_every_instance_keeps_the_contract(instance):
    dynsim.testing.check_scenario(Drifting(instance=instance))


def test_options_override_an_instance_and_have_limits():
    scenario = dynsim.scenario("drifting:instance=U4,dim=7")
    assert (scenario.shape, scenario.dim) == ("resonance", 7)
    with pytest.raises(dynsim.SettingError, match="duration × dim must be at most"):
        dynsim.scenario("drifting:duration=1000000,dim=50")
