"""The arithmetic of `IrregularPeaks`.

A direct evaluation spends its time in log, sin and exp. Two things avoid most of that, and neither
lets a point's value depend on the other points of its batch:

- Upper bounds that need no such function rule out most peaks.
- The coordinates that remain are queued, and then go through one branch-free loop that the compiler
  turns into vector instructions.
"""

import numpy as np

from dynsim._jit import kernel
from dynsim._vector_math import exp, log, sin
from dynsim.core.batch import Floats, Indices

# Rows of the table of per-peak numbers. The four η follow τ.
_HEIGHT, _LEAST_SLOPE, _LEAST_RIPPLE, _TAU, _ETA = range(5)
_QUEUED_COORDINATES = 512
_VECTOR = 8


@kernel
def _apply_ripples(size: Floats, a: Floats, b: Floats, tau: Floats, term: Floats) -> None:
    """Turn each term w y² into w z². `size` is |y|."""
    for i in range(len(term)):
        logarithm = log(size[i])
        term[i] *= exp(2.0 * tau[i] * (sin(a[i] * logarithm) + sin(b[i] * logarithm)))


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
