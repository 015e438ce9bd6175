"""Four design problems, all continuous. The variants are ours: Hamza et al. (2022) give no formulas."""

import numpy as np

from dynsim.benchmarks._constrained.static import Static
from dynsim.core.batch import Floats as X


class PressureVessel(Static):
    """Shell and head thickness, radius, length. BoTorch's formulas without rounding, and pymoo's bounds."""

    bounds = [(0.0625, 6.1875)] * 2 + [(10, 200)] * 2
    scaled = (1,)

    def f(self, x1: X, x2: X, x3: X, x4: X) -> X:
        return 0.6224 * x1 * x3 * x4 + 1.7781 * x2 * x3**2 + 3.1661 * x1**2 * x4 + 19.84 * x1**2 * x3

    def g(self, x1: X, x2: X, x3: X, x4: X) -> list[X]:
        volume = np.pi * x3**2 * x4 + (4 / 3) * np.pi * x3**3
        return [0.0193 * x3 - x1, 0.00954 * x3 - x2, 1296000 - volume, x4 - 240]


class WeldedBeam(Static):
    """Weld size and length, bar height and width. As in enoppy, with BoTorch's shear stress."""

    bounds = [(0.1, 2), (0.1, 10), (0.1, 10), (0.1, 2)]
    scaled = (1,)

    def f(self, x1: X, x2: X, x3: X, x4: X) -> X:
        return 1.10471 * x1**2 * x2 + 0.04811 * x3 * x4 * (14 + x2)

    def g(self, x1: X, x2: X, x3: X, x4: X) -> list[X]:
        load, length, young, shear = 6000, 14, 30e6, 12e6
        radius = np.sqrt(x2**2 + (x1 + x3) ** 2) / 2
        inertia = 2 * np.sqrt(2) * x1 * x2 * (x2**2 / 12 + (x1 + x3) ** 2 / 4)
        direct, torsion = load / (np.sqrt(2) * x1 * x2), load * (length + x2 / 2) * radius / inertia
        buckling = (
            4.013
            * young
            * x3
            * x4**3
            / (6 * length**2)
            * (1 - x3 * np.sqrt(young / (4 * shear)) / (2 * length))
        )
        return [
            np.sqrt(direct**2 + direct * torsion * x2 / radius + torsion**2) - 13600,
            6 * load * length / (x4 * x3**2) - 30000,
            x1 - x4,
            0.10471 * x1**2 + 0.04811 * x3 * x4 * (14 + x2) - 5,
            0.125 - x1,
            4 * load * length**3 / (young * x3**3 * x4) - 0.25,
            load - buckling,
        ]


class CompressionSpring(Static):
    """Wire diameter, coil diameter, active coils. As in the CEC 2020 real-world constrained suite."""

    bounds = [(0.05, 2), (0.25, 1.3), (2, 15)]
    scaled = (3,)

    def f(self, x1: X, x2: X, x3: X) -> X:
        return (x3 + 2) * x2 * x1**2

    def g(self, x1: X, x2: X, x3: X) -> list[X]:
        return [
            1 - x2**3 * x3 / (71785 * x1**4),
            (4 * x2**2 - x1 * x2) / (12566 * (x2 * x1**3 - x1**4)) + 1 / (5108 * x1**2) - 1,
            1 - 140.45 * x1 / (x2**2 * x3),
            (x1 + x2) / 1.5 - 1,
        ]


class SpeedReducer(Static):
    """As in BoTorch. The tooth count is 17 at every optimum."""

    bounds = [(2.6, 3.6), (0.7, 0.8), (17, 28), (7.3, 8.3), (7.8, 8.3), (2.9, 3.9), (5, 5.5)]
    scaled = (1,)

    def f(self, x1: X, x2: X, x3: X, x4: X, x5: X, x6: X, x7: X) -> X:
        gears = 0.7854 * x1 * x2**2 * (3.3333 * x3**2 + 14.9334 * x3 - 43.0934) - 1.508 * x1 * (x6**2 + x7**2)
        return gears + 7.4777 * (x6**3 + x7**3) + 0.7854 * (x4 * x6**2 + x5 * x7**2)

    def g(self, x1: X, x2: X, x3: X, x4: X, x5: X, x6: X, x7: X) -> list[X]:
        return [
            27 / (x1 * x2**2 * x3) - 1,
            397.5 / (x1 * x2**2 * x3**2) - 1,
            1.93 * x4**3 / (x2 * x3 * x6**4) - 1,
            1.93 * x5**3 / (x2 * x3 * x7**4) - 1,
            10 * np.sqrt((745 * x4 / (x2 * x3)) ** 2 + 16.9e6) / x6**3 - 1100,
            10 * np.sqrt((745 * x5 / (x2 * x3)) ** 2 + 157.5e6) / x7**3 - 850,
            x2 * x3 - 40,
            5 - x1 / x2,
            x1 / x2 - 12,
            (1.5 * x6 + 1.9) / x4 - 1,
            (1.1 * x7 + 1.9) / x5 - 1,
        ]


PROBLEMS = {
    "pressure_vessel": PressureVessel,
    "welded_beam": WeldedBeam,
    "compression_spring": CompressionSpring,
    "speed_reducer": SpeedReducer,
}
