"""log, sin and exp for kernels, of floats or lanes, accurate to a few units in the last place.

numba calls the C library's functions one number at a time. These series have no branches, so they serve for
lanes, and a long loop over them becomes vector instructions too.
"""

import math

import numpy as np

from dynsim._lanes import Lanes, formula

# Taylor coefficients, highest power first.
_ATANH = tuple(1 / power for power in range(21, 0, -2))
_SIN = tuple((-1) ** (power // 2) / math.factorial(power) for power in range(19, 0, -2))
_EXP = tuple(1 / math.factorial(power) for power in range(12, -1, -1))
# Each constant in two parts. The first is short, so that its product with a whole number is exact.
_PI_HEAD, _PI_TAIL = 3.1415926218032837, 3.178650954705639e-08
_LN2_HEAD, _LN2_TAIL = 0.6931471803691238, 1.9082149292705877e-10
_BITS_OF_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))


def _polynomial(coefficients: tuple[float, ...], x: Lanes) -> Lanes:
    total = coefficients[0]
    for coefficient in coefficients[1:]:
        total = total * x + coefficient
    return total


@formula
def log(x: Lanes) -> Lanes:
    """For a positive, finite x. Zero gives about −709."""
    bits = x.view(np.int64)
    exponent = (bits - _BITS_OF_ROOT_HALF) >> 52
    mantissa = (bits - (exponent << 52)).view(np.float64)  # In [√½, √2).
    doublings, ratio = exponent.astype(np.float64), (mantissa - 1.0) / (mantissa + 1.0)
    return doublings * _LN2_HEAD + (doublings * _LN2_TAIL + 2.0 * ratio * _polynomial(_ATANH, ratio * ratio))


@formula
def sin(x: Lanes) -> Lanes:
    """For |x| up to about 10⁸."""
    half_turns = np.rint(x * (1 / math.pi))
    rest = (x - half_turns * _PI_HEAD) - half_turns * _PI_TAIL
    sign = 1.0 - 2.0 * abs(half_turns - 2.0 * np.rint(0.5 * half_turns))
    return sign * rest * _polynomial(_SIN, rest * rest)


@formula
def exp(x: Lanes) -> Lanes:
    """For |x| up to 700."""
    doublings = np.rint(x * (1 / math.log(2)))
    rest = (x - doublings * _LN2_HEAD) - doublings * _LN2_TAIL
    return ((doublings.astype(np.int64) + 1023) << 52).view(np.float64) * _polynomial(_EXP, rest)
