"""Thirteen problems of Liang et al. (2006). The order and scaling of the constraints are theirs."""

import numpy as np
from numpy.typing import ArrayLike

from dynsim.benchmarks._constrained.static import Static
from dynsim.core.batch import Floats as X


class G01(Static):
    bounds = [(0, 1)] * 9 + [(0, 100)] * 3 + [(0, 1)]
    scaled = (10, 11)

    def f(self, *x: X) -> X:
        return 5 * _total([each - each**2 for each in x[:4]]) - _total(x[4:])

    def g(self, *x: X) -> list[X]:
        x1, x2, x3, x4, x5, x6, x7, x8, x9, x10, x11, x12, _ = x
        return [
            2 * x1 + 2 * x2 + x10 + x11 - 10,
            2 * x1 + 2 * x3 + x10 + x12 - 10,
            2 * x2 + 2 * x3 + x11 + x12 - 10,
            x10 - 8 * x1,
            x11 - 8 * x2,
            x12 - 8 * x3,
            x10 - 2 * x4 - x5,
            x11 - 2 * x6 - x7,
            x12 - 2 * x8 - x9,
        ]


class G02(Static):
    bounds = [(0, 10)] * 20

    def f(self, *x: X) -> X:
        squares = np.cos(x) ** 2
        norm = np.sqrt(_total(np.arange(1, 21)[:, None] * np.square(x)))
        return np.where(
            norm > 0, -abs(_total(squares**2) - 2 * np.multiply.accumulate(squares)[-1]) / norm, 0.0
        )

    def g(self, *x: X) -> list[X]:
        return [0.75 - np.multiply.accumulate(x)[-1], _total(x) - 150]


class G04(Static):
    bounds = [(78, 102), (33, 45)] + [(27, 45)] * 3

    def f(self, x1: X, x2: X, x3: X, x4: X, x5: X) -> X:
        return 5.3578547 * x3**2 + 0.8356891 * x1 * x5 + 37.293239 * x1 - 40792.141

    def g(self, x1: X, x2: X, x3: X, x4: X, x5: X) -> list[X]:
        u = 85.334407 + 0.0056858 * x2 * x5 + 0.0006262 * x1 * x4 - 0.0022053 * x3 * x5
        v = 80.51249 + 0.0071317 * x2 * x5 + 0.0029955 * x1 * x2 + 0.0021813 * x3**2
        w = 9.300961 + 0.0047026 * x3 * x5 + 0.0012547 * x1 * x3 + 0.0019085 * x3 * x4
        return [u - 92, -u, v - 110, 90 - v, w - 25, 20 - w]


class G06(Static):
    bounds = [(13, 100), (0, 100)]
    scaled = (2, 1)

    def f(self, x1: X, x2: X) -> X:
        return (x1 - 10) ** 3 + (x2 - 20) ** 3

    def g(self, x1: X, x2: X) -> list[X]:
        return [100 - (x1 - 5) ** 2 - (x2 - 5) ** 2, (x1 - 6) ** 2 + (x2 - 5) ** 2 - 82.81]


class G07(Static):
    bounds = [(-10, 10)] * 10

    def f(self, *x: X) -> X:
        x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = x
        p = x1**2 + x2**2 + x1 * x2 - 14 * x1 - 16 * x2 + (x3 - 10) ** 2 + 4 * (x4 - 5) ** 2 + (x5 - 3) ** 2
        return (
            p + 2 * (x6 - 1) ** 2 + 5 * x7**2 + 7 * (x8 - 11) ** 2 + 2 * (x9 - 10) ** 2 + (x10 - 7) ** 2 + 45
        )

    def g(self, *x: X) -> list[X]:
        x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = x
        return [
            4 * x1 + 5 * x2 - 3 * x7 + 9 * x8 - 105,
            10 * x1 - 8 * x2 - 17 * x7 + 2 * x8,
            -8 * x1 + 2 * x2 + 5 * x9 - 2 * x10 - 12,
            3 * (x1 - 2) ** 2 + 4 * (x2 - 3) ** 2 + 2 * x3**2 - 7 * x4 - 120,
            5 * x1**2 + 8 * x2 + (x3 - 6) ** 2 - 2 * x4 - 40,
            x1**2 + 2 * (x2 - 2) ** 2 - 2 * x1 * x2 + 14 * x5 - 6 * x6,
            0.5 * (x1 - 8) ** 2 + 2 * (x2 - 4) ** 2 + 3 * x5**2 - x6 - 30,
            -3 * x1 + 6 * x2 + 12 * (x9 - 8) ** 2 - 7 * x10,
        ]


class G08(Static):
    bounds = [(0, 10)] * 2

    def f(self, x1: X, x2: X) -> X:
        denominator = x1**3 * (x1 + x2)
        return np.where(
            denominator != 0, -(np.sin(2 * np.pi * x1) ** 3) * np.sin(2 * np.pi * x2) / denominator, 0.0
        )

    def g(self, x1: X, x2: X) -> list[X]:
        return [x1**2 - x2 + 1, 1 - x1 + (x2 - 4) ** 2]


class G09(Static):
    bounds = [(-10, 10)] * 7

    def f(self, x1: X, x2: X, x3: X, x4: X, x5: X, x6: X, x7: X) -> X:
        p = (x1 - 10) ** 2 + 5 * (x2 - 12) ** 2 + x3**4 + 3 * (x4 - 11) ** 2 + 10 * x5**6
        return p + 7 * x6**2 + x7**4 - 4 * x6 * x7 - 10 * x6 - 8 * x7

    def g(self, x1: X, x2: X, x3: X, x4: X, x5: X, x6: X, x7: X) -> list[X]:
        return [
            2 * x1**2 + 3 * x2**4 + x3 + 4 * x4**2 + 5 * x5 - 127,
            7 * x1 + 3 * x2 + 10 * x3**2 + x4 - x5 - 282,
            23 * x1 + x2**2 + 6 * x6**2 - 8 * x7 - 196,
            4 * x1**2 + x2**2 - 3 * x1 * x2 + 2 * x3**2 + 5 * x6 - 11 * x7,
        ]


class G10(Static):
    bounds = [(100, 10000)] + [(1000, 10000)] * 2 + [(10, 1000)] * 5

    def f(self, *x: X) -> X:
        return _total(x[:3])

    def g(self, x1: X, x2: X, x3: X, x4: X, x5: X, x6: X, x7: X, x8: X) -> list[X]:
        return [
            0.0025 * (x4 + x6) - 1,
            0.0025 * (x5 + x7 - x4) - 1,
            0.01 * (x8 - x5) - 1,
            -x1 * x6 + 833.33252 * x4 + 100 * x1 - 83333.333,
            -x2 * x7 + 1250 * x5 + x2 * x4 - 1250 * x4,
            -x3 * x8 + 1250000 + x3 * x5 - 2500 * x5,
        ]


class G12(Static):
    bounds = [(0, 10)] * 3

    def f(self, *x: X) -> X:
        return _total([(each - 5) ** 2 for each in x]) / 100 - 1

    def g(self, *x: X) -> list[X]:
        """Inside the nearest of 729 balls."""
        return [_total([(each - each.round().clip(1, 9)) ** 2 for each in x]) - 0.0625]


class G16(Static):
    bounds = [(704.4148, 906.3855), (68.6, 288.88), (0, 134.75), (193, 287.0966), (25, 84.1988)]
    scaled = (3, 2)
    _ranges = (
        (213.1, 405.23),
        (17.505, 1053.6667),
        (11.275, 35.03),
        (214.228, 665.585),
        (7.458, 584.463),
        (0.961, 265.916),
        (1.612, 7.046),
        (0.146, 0.222),
        (107.99, 273.366),
        (922.693, 1286.105),
        (926.832, 1444.046),
        (18.766, 537.141),
        (1072.163, 3247.039),
        (8961.448, 26844.086),
        (0.063, 0.386),
        (71084.33, 140000),
        (2802713, 12146108),
    )

    def f(self, *x: X) -> X:
        y, c12 = self._chain(*x)
        c15, c16 = y[13] / y[15] - y[13] / 0.52, 1.104 - 0.72 * y[15]
        p = (
            0.000117 * y[14]
            + 0.1365
            + 0.00002358 * y[13]
            + 0.000001502 * y[16]
            + 0.0321 * y[12]
            + 0.004324 * y[5]
        )
        return p + 0.0001 * c15 / c16 + 37.48 * y[2] / c12 - 0.0000005843 * y[17]

    def g(self, x1: X, x2: X, x3: X, x4: X, x5: X) -> list[X]:
        y, c12 = self._chain(x1, x2, x3, x4, x5)
        g = [
            (0.28 / 0.72) * y[5] - y[4],
            x3 - 1.5 * x2,
            3496 * y[2] / c12 - 21,
            110.6 + y[1] - 62212 / (y[9] + x5),
        ]
        for i, (low, high) in enumerate(self._ranges, 1):
            g += [low - y[i], y[i] - high]
        return g

    def _chain(self, x1: X, x2: X, x3: X, x4: X, x5: X) -> tuple[dict[int, X], X]:
        y = {1: x2 + x3 + 41.6, 2: 12.5 / (0.024 * x4 - 4.62) + 12}
        c2 = 0.0003535 * x1**2 + 0.5311 * x1 + 0.08705 * y[2] * x1
        y[3] = c2 / (0.052 * x1 + 78 + 0.002377 * y[2] * x1)
        y[4] = 19 * y[3]
        c4 = 0.04782 * (x1 - y[3]) + 0.1956 * (x1 - y[3]) ** 2 / x2 + 0.6376 * y[4] + 1.594 * y[3]
        y[5] = (x1 - y[3] - y[4]) * (0.95 - c4 / (100 * x2))
        y[6] = x1 - y[5] - y[4] - y[3]
        c8 = 0.995 * (y[5] + y[4])
        y[7], y[8] = c8 / y[1], c8 / 3798
        y[9] = 96.82 / (y[7] - 0.0663 * y[7] / y[8] - 0.3153) + 0.321 * y[1]
        y[10] = 1.29 * y[5] + 1.258 * y[4] + 2.29 * y[3] + 1.71 * y[6]
        y[11] = 1.71 * x1 - 0.452 * y[4] + 0.58 * y[3]
        c12 = 0.995 * y[10] + 1998
        y[12] = (12.3 / 752.3) * x1 + (1.75 * y[2]) * (0.995 * x1) / c12
        y[13] = c12 - 1.75 * y[2]
        y[14] = 3623 + 64.4 * x2 + 58.4 * x3 + 146312 / (y[9] + x5)
        y[15] = y[13] / (0.995 * y[10] + 60.8 * x2 + 48 * x4 - 0.1121 * y[14] - 5095)
        y[16] = 148000 - 331000 * y[15] + 40 * y[13] - 61 * y[15] * y[13]
        y[17] = 14130000 - 1328 * y[10] - 531 * y[11] + (2324 * y[10] - 28740000 * y[2]) / c12
        return y, c12


class G18(Static):
    bounds = [(-10, 10)] * 8 + [(0, 20)]

    def f(self, x1: X, x2: X, x3: X, x4: X, x5: X, x6: X, x7: X, x8: X, x9: X) -> X:
        return -0.5 * (x1 * x4 - x2 * x3 + x3 * x9 - x5 * x9 + x5 * x8 - x6 * x7)

    def g(self, x1: X, x2: X, x3: X, x4: X, x5: X, x6: X, x7: X, x8: X, x9: X) -> list[X]:
        return [
            x3**2 + x4**2 - 1,
            x9**2 - 1,
            x5**2 + x6**2 - 1,
            x1**2 + (x2 - x9) ** 2 - 1,
            (x1 - x5) ** 2 + (x2 - x6) ** 2 - 1,
            (x1 - x7) ** 2 + (x2 - x8) ** 2 - 1,
            (x3 - x5) ** 2 + (x4 - x6) ** 2 - 1,
            (x3 - x7) ** 2 + (x4 - x8) ** 2 - 1,
            x7**2 + (x8 - x9) ** 2 - 1,
            x2 * x3 - x1 * x4,
            -x3 * x9,
            x5 * x9,
            x6 * x7 - x5 * x8,
        ]


class G19(Static):
    bounds = [(0, 10)] * 15
    scaled = (5, 11)
    _a = np.array(
        [
            (-16, 2, 0, 1, 0),
            (0, -2, 0, 0.4, 2),
            (-3.5, 0, 2, 0, 0),
            (0, -2, 0, -4, -1),
            (0, -9, -2, 1, -2.8),
            (2, 0, -4, 0, 0),
            (-1, -1, -1, -1, -1),
            (-1, -2, -3, -2, -1),
            (1, 2, 3, 4, 5),
            (1, 1, 1, 1, 1),
        ]
    )[..., None]
    _b = np.array([-40, -2, -0.25, -4, -4, -1, -40, -60, 5, 1])[:, None]
    _c = np.array(
        [
            (30, -20, -10, 32, -10),
            (-20, 39, -6, -31, 32),
            (-10, -6, 10, -6, -10),
            (32, -31, -6, 39, -20),
            (-10, 32, -10, -20, 30),
        ]
    )[..., None]
    _d = np.array([4, 8, 10, 6, 2])[:, None]
    _e = np.array([-15, -27, -36, -18, -12])[:, None]

    def f(self, *x: X) -> X:
        z = np.array(x[10:])
        return _total(_total(self._c * z[:, None]) * z + 2 * self._d * z**3) - _total(self._b * x[:10])

    def g(self, *x: X) -> X:
        y, z = np.array(x[:10]), np.array(x[10:])
        return -2 * _total(self._c * z[:, None]) - 3 * self._d * z**2 - self._e + _total(self._a * y[:, None])


class G24(Static):
    bounds = [(0, 3), (0, 4)]
    scaled = (2, 1)

    def f(self, x1: X, x2: X) -> X:
        return -x1 - x2

    def g(self, x1: X, x2: X) -> list[X]:
        return [
            -2 * x1**4 + 8 * x1**3 - 8 * x1**2 + x2 - 2,
            -4 * x1**4 + 32 * x1**3 - 88 * x1**2 + 96 * x1 + x2 - 36,
        ]


def _total(terms: ArrayLike) -> X:
    """The sum along the first axis, term by term. NumPy's own would take another order for one point."""
    return np.add.accumulate(terms)[-1]


PROBLEMS = {cls.__name__: cls for cls in (G01, G02, G04, G06, G07, G08, G09, G10, G12, G16, G18, G19, G24)}
