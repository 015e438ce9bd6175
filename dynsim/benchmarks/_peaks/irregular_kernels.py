"""The arithmetic of `IrregularPeaks`.

A direct evaluation spends its time in log, sin and exp. Two things avoid most of that, and neither
lets a point's value depend on the other points of its batch:

- Upper bounds that need no such function rule out most peaks.
- The coordinates that remain are queued, and then go through one branch-free loop that the compiler
  turns into vector instructions. That loop needs its own series for the three functions, because numba
  calls the C library's one number at a time. They are accurate to a few units in the last place.
"""

import math

import numpy as np

from dynsim._jit import inlined, kernel
from dynsim.core.batch import Floats, Indices

# Rows of the table of per-peak numbers. The four η follow τ.
_HEIGHT, _LEAST_SLOPE, _LEAST_RIPPLE, _TAU, _ETA = range(5)
_QUEUED_COORDINATES = 512
_VECTOR = 8

# Taylor coefficients, highest power first.
_ATANH = tuple(1 / power for power in range(21, 0, -2))
_SIN = tuple((-1) ** (power // 2) / math.factorial(power) for power in range(19, 0, -2))
_EXP = tuple(1 / math.factorial(power) for power in range(12, -1, -1))
# Each constant in two parts. The first is short, so that its product with a whole number is exact.
_PI_HEAD, _PI_TAIL = 3.1415926218032837, 3.178650954705639e-08
_LN2_HEAD, _LN2_TAIL = 0.6931471803691238, 1.9082149292705877e-10
_BITS_OF_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))


@inlined
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    total = 0.0
    for coefficient in coefficients:
        total = total * x + coefficient
    return total


@inlined
def _log(x: float) -> float:
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _BITS_OF_ROOT_HALF) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)  # In [√½, √2).
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    return exponent * _LN2_HEAD + (exponent * _LN2_TAIL + 2.0 * ratio * _polynomial(_ATANH, ratio * ratio))


@inlined
def _sin(x: float) -> float:
    half_turns = np.rint(x * (1 / math.pi))
    rest = (x - half_turns * _PI_HEAD) - half_turns * _PI_TAIL
    sign = 1.0 - 2.0 * abs(half_turns - 2.0 * np.rint(0.5 * half_turns))
    return sign * rest * _polynomial(_SIN, rest * rest)


@inlined
def _exp(x: float) -> float:
    doublings = np.rint(x * (1 / math.log(2)))
    rest = (x - doublings * _LN2_HEAD) - doublings * _LN2_TAIL
    return np.int64((np.int64(doublings) + 1023) << 52).view(np.float64) * _polynomial(_EXP, rest)


@kernel
def _apply_ripples(size: Floats, a: Floats, b: Floats, tau: Floats, term: Floats) -> None:
    """Turn each term w y² into w z². `size` is |y|."""
    for i in range(len(term)):
        logarithm = _log(size[i])
        term[i] *= _exp(2.0 * tau[i] * (_sin(a[i] * logarithm) + _sin(b[i] * logarithm)))


@kernel
def _settle(queue: Floats, owners: Indices, pairs: int, dim: int, table: Floats, values: Floats) -> None:
    """Evaluate the queued (point, peak) pairs, and raise each point's value where its peak is higher."""
    padded = -(-pairs * dim // _VECTOR) * _VECTOR  # A remainder would be left to scalar instructions.
    queue[:, pairs * dim : padded] = 1.0
    term = queue[4, :padded]
    _apply_ripples(queue[0, :padded], queue[1, :padded], queue[2, :padded], queue[3, :padded], term)
    for pair in range(pairs):
        total = 0.0
        for j in range(dim):
            total += term[pair * dim + j]
        point, value = owners[0, pair], table[_HEIGHT, owners[1, pair]] - np.sqrt(total)
        if not value <= values[point]:
            values[point] = value


@kernel
def _measure(point: Floats, centers: Floats, distances: Floats) -> int:
    """Write the squared distance to each centre, and return the nearest."""
    distances[:] = 0.0
    for j in range(len(point)):
        coordinate, row = point[j], centers[j]
        for peak in range(len(distances)):
            distances[peak] += (coordinate - row[peak]) ** 2
    nearest, least = 0, distances[0]
    for peak in range(1, len(distances)):
        if distances[peak] < least:
            nearest, least = peak, distances[peak]
    return nearest


@kernel
def highest_peak(
    points: Floats, centers: Floats, rotations: Floats, weights: Floats, table: Floats, values: Floats
) -> None:
    """Write the landscape's (n,) values. `centers` is (d, m); `table` is (8, m), rows as named above."""
    count, dim = points.shape
    peaks = centers.shape[1]
    capacity = min(_QUEUED_COORDINATES // dim + 1, count * peaks)
    queue, owners = np.empty((5, capacity * dim + _VECTOR)), np.empty((2, capacity), np.intp)
    chunk = max(1, min(count, 4096 // peaks))
    distances, nearest, offset = np.empty((chunk, peaks)), np.empty(chunk, np.intp), np.empty(dim)
    values[:] = -np.inf

    for first in range(0, count, chunk):
        rows = min(chunk, count - first)
        for row in range(rows):
            nearest[row] = _measure(points[first + row], centers, distances[row])

        # Each point's nearest peak goes first, so that its value can rule out the others.
        for nearests_turn in (True, False):
            pairs = 0
            for row in range(rows):
                point = first + row
                for peak in range(nearest[row], nearest[row] + 1) if nearests_turn else range(peaks):
                    # The first bound needs only the distance to the centre.
                    lead = table[_HEIGHT, peak] - values[point]
                    if not nearests_turn and (
                        table[_LEAST_SLOPE, peak] * distances[row, peak] >= lead * abs(lead)
                        or peak == nearest[row]
                    ):
                        continue
                    for j in range(dim):
                        offset[j] = points[point, j] - centers[j, peak]
                    smooth = 0.0
                    for j in range(dim):
                        y = 0.0
                        for k in range(dim):
                            y += rotations[peak, j, k] * offset[k]
                        slot, eta = pairs * dim + j, _ETA + 2 * (y <= 0)
                        queue[0, slot] = abs(y) if abs(y) < 1e300 else 1e300
                        queue[1, slot], queue[2, slot] = table[eta, peak], table[eta + 1, peak]
                        queue[3, slot], queue[4, slot] = table[_TAU, peak], weights[peak, j] * y * y
                        smooth += queue[4, slot]
                    # The second bound is the peak without its ripples, at their most favourable.
                    if not nearests_turn and table[_LEAST_RIPPLE, peak] * smooth >= lead * abs(lead):
                        continue
                    owners[0, pairs], owners[1, pairs] = point, peak
                    pairs += 1
                    if pairs == capacity:
                        _settle(queue, owners, pairs, dim, table, values)
                        pairs = 0
            _settle(queue, owners, pairs, dim, table, values)
