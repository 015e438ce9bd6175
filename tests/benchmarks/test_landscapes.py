import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dynsim
from dynsim.benchmarks import Cones, IrregularPeaks
from dynsim.benchmarks._peaks import irregular_kernels


def random_peaks(rng, peaks, dim):
    return {
        "centers": rng.uniform(-50, 50, (peaks, dim)),
        "heights": rng.uniform(30, 70, peaks),
        "widths": rng.uniform(1, 12, (peaks, dim)),
        "rotations": np.linalg.qr(rng.random((peaks, dim, dim))).Q,
        "tau": rng.uniform(-1, 1, peaks),
        "eta": rng.uniform(-50, 50, (peaks, 4)),
    }


def by_the_formula(x, centers, heights, widths, rotations, tau, eta, squared_widths):
    values = []
    for k, center in enumerate(centers):
        total = 0
        for y, width in zip(rotations[k] @ (x - center), widths[k], strict=True):
            a, b = eta[k, :2] if y > 0 else eta[k, 2:]
            logarithm = math.log(abs(y)) if y else 0
            z = y * math.exp(tau[k] * (math.sin(a * logarithm) + math.sin(b * logarithm)))
            total += width ** (2 if squared_widths else 1) * z * z
        values.append(heights[k] - math.sqrt(total))
    return max(values)


@given(st.integers(0, 10**6), st.integers(1, 40), st.integers(1, 9), st.booleans(), st.booleans())
def test_short_cuts_and_series_agree_with_the_plain_formula(seed, peaks, dim, squared, sheared):
    rng = np.random.default_rng(seed)
    parameters = random_peaks(rng, peaks, dim)
    if sheared:
        parameters["rotations"] = rng.normal(size=(peaks, dim, dim))
    offsets = rng.normal(size=(20, dim)) * 10 ** rng.uniform(-9, 2.5, (20, 1))
    points = parameters["centers"][rng.integers(peaks, size=20)] + offsets
    expected = [by_the_formula(x, **parameters, squared_widths=squared) for x in points]
    np.testing.assert_allclose(
        IrregularPeaks(**parameters, squared_widths=squared)(points), expected, 1e-10, 1e-10
    )


@pytest.mark.parametrize("most_tau", [0.001, 1, 100])
@pytest.mark.parametrize("most_eta", [0.1, 50, 10_000])
def test_the_rough_ripples_never_rule_out_too_much(most_tau, most_eta):
    rng, count = np.random.default_rng(1), 200_000
    tau, eta = rng.uniform(-most_tau, most_tau, count), rng.uniform(-most_eta, most_eta, (count, 4))
    y = rng.choice([-1, 1], count) * 10 ** (rng.uniform(-1, 1, count) * rng.choice([3, 150], count))
    waves = np.sin(np.where(y > 0, eta.T[:2], eta.T[2:]) * np.log(abs(y))).sum(axis=0)
    bound = irregular_kernels.roughness(tau, eta) * irregular_kernels._rough_ripple(y, tau, *eta.T)
    ratios = bound / np.exp(2 * tau * waves)
    assert ratios.max() <= 1
    assert most_tau > 1 or most_eta > 50 or ratios.min() > 0.55  # Or it would rule out little.


@pytest.mark.parametrize("peaks", [1, 8, 9, 30])
def test_cones_agree_with_the_plain_formula(peaks):
    rng = np.random.default_rng(peaks)
    centers, points, (heights, widths) = rng.random((peaks, 3)), rng.random((200, 3)), rng.random((2, peaks))
    expected = (heights - widths * np.linalg.norm(points[:, None] - centers, axis=2)).max(axis=1)
    np.testing.assert_allclose(Cones(centers, heights, widths)(points), expected, rtol=0, atol=1e-15)


def test_cones_worked_by_hand():
    cones = Cones(centers=[[0, 0], [10, 0]], heights=[50, 40], widths=[2, 1])
    assert cones([[3, 4], [10, 1], [0, 0]]).tolist() == [40, 39, 50]


@pytest.mark.parametrize("name", ["mpb", "gmpb", "gmpb:peaks=100", "gmpb:dim=30"])
def test_a_value_does_not_depend_on_its_batch_by_one_bit(name):
    landscape = dynsim.Simulation(name, "random").scenario.landscape
    points = np.random.default_rng(0).uniform(-50, 50, (700, landscape.centers.shape[1]))
    assert landscape(points).tolist() == [landscape(x[None])[0] for x in points]


@pytest.mark.parametrize("name", ["mpb", "gmpb"])
def test_extreme_points(name):
    landscape = dynsim.Simulation(name, "random").scenario.landscape
    highest = landscape.heights.argmax()
    summit, far, undefined = landscape([landscape.centers[highest], [1e50] * 5, [np.nan] * 5])
    assert summit == landscape.heights[highest]
    assert -np.inf < far < -1e48
    assert np.isnan(undefined)
    assert landscape(np.empty((0, 5))).shape == (0,)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("heights", np.ones(2), r"heights must have shape \(3,\)"),
        ("centers", np.ones(2), r"centers must have shape \(m, d\)"),
        ("eta", np.full((3, 4), np.nan), "finite"),
        ("widths", -np.ones((3, 2)), "negative"),
        ("tau", np.full(3, 1e3), "limited"),
    ],
)
def test_bad_parameters_are_named(name, value, message):
    with pytest.raises(dynsim.SettingError, match=message):
        IrregularPeaks(**random_peaks(np.random.default_rng(0), 3, 2) | {name: value})


def test_points_of_the_wrong_shape_are_refused():
    with pytest.raises(dynsim.SettingError, match=r"\(n, 2\), not \(1, 3\)"):
        IrregularPeaks(**random_peaks(np.random.default_rng(0), 3, 2))([[1, 2, 3]])


def test_values_that_edolab_gives():
    # Computed by EDOLAB 2.10 (the squared form by 1.00) under GNU Octave, for these parameters.
    centers = [[10.06, 49.532], [25.877, -4.925], [41.073, 7.444], [0.652, -22.38]]
    heights, tau = [60.938, 35.769, 49.648, 43.24], [0.289, 0.397, 0.644, -0.307]
    widths = [[2.591, 2.471], [2.967, 1.266], [3.954, 11.767], [2.532, 10.17]]
    eta = [
        [10.046, 13.379, 22.686, 14.1],
        [24.948, 20.989, 17.529, 18.101],
        [2.335, 13.31, 40.114, 27.579],
        [-0.578, -5.064, 8.076, -19.773],
    ]
    turns = [
        (0.7397239013517354, 0.6729105065080856),
        (0.35868754299314953, -0.9334576832945013),
        (0.9982719736489374, -0.05876279968700516),
        (0.9974790318383495, -0.07096182806854037),
    ]
    rotations = [[[cos, -sin], [sin, cos]] for cos, sin in turns]
    points = [[8.532, 50.0], [25.452, -5.694], [42.801, 7.08], [-0.138, -22.484]]
    for landscape, expected in [
        (
            IrregularPeaks(centers, heights, widths, rotations, tau, eta),
            [58.36917107092082, 34.84637125920373, 39.61004537755667, 40.93608992396341],
        ),
        (
            IrregularPeaks(centers, heights, widths, rotations, tau, eta, squared_widths=True),
            [56.82075990542394, 34.18426557441215, 29.268407949903345, 39.550836762916944],
        ),
        (
            Cones(centers, heights, [1.282, 3.322, 5.409, 9.096]),
            [58.88928217184712, 32.850199981426236, 40.09612868319148, 35.992160167757255],
        ),
    ]:
        np.testing.assert_allclose(landscape(points), expected, rtol=0, atol=1e-9)
