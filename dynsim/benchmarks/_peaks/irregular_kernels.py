"""The arithmetic of `IrregularPeaks`, on eight points at a time.

A direct evaluation spends its time in log, sin and exp. Two upper bounds that need none of them rule out most
peaks: one by the distance, and one by rough ripples.
They rule out only what could not win, so a point's value does not depend on the rest of its batch.
"""

import math

import numpy as np

from dynsim._jit import lean_kernel
from dynsim._lanes import LANES, Lanes, column, formula, put, short_loops, slots, spread
from dynsim._vector_math import exp, log, sin
from dynsim.core.batch import Floats

# The columns of the table, which has a row per peak. The four η follow τ; then come the centre, the weights
# and the rows of the rotation, of d numbers each.
_HEIGHT, _LEAST_SLOPE, _ROUGHNESS, _TAU, _ETA, _CENTER = 0, 1, 2, 3, 4, 8
_TURNS = math.log(2) / math.tau  # Of a sine, per unit of η log₂|y|.
_LOG_ERROR, _SINE_ERROR, _EXP_EXCESS = 1e-4, 0.057, 1.062  # The worst of the rough functions.


@formula
def _log_of_size(y: Lanes) -> Lanes:
    return log(np.where(abs(y) < 1e300, abs(y), 1e300))


@formula
def _wave(y: Lanes, logarithm: Lanes, eta_above: float, eta_below: float) -> Lanes:
    return sin(np.where(y <= 0.0, eta_below, eta_above) * logarithm)


@formula
def _rough_ripple(
    y: Lanes, tau: float, a_above: float, b_above: float, a_below: float, b_below: float
) -> Lanes:
    """z² / y² from a quarter of the instructions. `roughness` says how far off it can be."""
    # A float's bits, read as a whole number, follow its log₂ by a straight line between powers of 2.
    chord = abs(y).view(np.int64).astype(np.float64) * 2.0**-52 - 1023.0
    part = chord - np.floor(chord)
    log2 = chord + part * (1.0 - part) * (0.4387 + part * (-0.239 + part * 0.0821))
    waves = []
    for above, below in (a_above, a_below), (b_above, b_below):
        turns = np.where(y <= 0.0, below * _TURNS, above * _TURNS) * log2
        turns = turns - np.rint(turns)
        waves.append(turns * (8.0 - 16.0 * abs(turns)))  # A parabola for each half of the sine.
    bits = (waves[0] + waves[1]) * (tau * (2.0**53 / math.log(2))) + 1023 * 2.0**52
    return bits.astype(np.int64).view(np.float64)


def roughness(tau: Floats, eta: Floats) -> Floats:
    """(m,) factors that put `_rough_ripple` below the truth, for (m,) τ and (m, 4) η."""
    wave_error = _SINE_ERROR + _LOG_ERROR * abs(eta).max(axis=1)
    return np.exp(-4 * abs(tau) * wave_error) / _EXP_EXCESS


@formula
def _lesser(first: Lanes, second: Lanes) -> Lanes:
    return np.where(second < first, second, first)


@formula
def _is_nobodys(squared: Lanes, least: Lanes) -> bool:
    return (squared > least).all()


@formula
def _floor(squared: Lanes) -> Lanes:
    """Below any peak; but NaN for a point that has a NaN."""
    return np.where(squared >= 0.0, -np.inf, squared)


@formula
def _cannot_win(least_total: Lanes, lead: Lanes) -> bool:
    return (least_total >= lead * abs(lead)).all()


@formula
def _raised(highest: Lanes, height: float, total: Lanes) -> Lanes:
    value = height - np.sqrt(total)
    return np.where(value > highest, value, highest)


@lean_kernel
def highest_peak(points: Floats, table: Floats, scratch: Floats, values: Floats) -> None:
    """Write the (n,) values of (n, d) points on m peaks. `scratch` is (3 d + m + 1, 8)."""
    short_loops()
    count, dim = points.shape
    peaks, weights, rotation = table.shape[0], _CENTER + dim, _CENTER + 2 * dim
    kept, spare, turned, squares = slots(scratch), dim, 2 * dim, 3 * dim  # The coordinates come first.
    for first in range(0, count, LANES):
        for j in range(dim):
            kept[j] = column(points, first, j)
        least = spread(np.inf)
        for peak in range(peaks):
            squared = spread(0.0)
            for j in range(dim):
                offset = kept[j] - table[peak, _CENTER + j]
                squared += offset * offset
            kept[squares + peak], least = squared, _lesser(least, squared)

        # Each point's nearest peak goes first, so that its value can rule out the others.
        highest = _floor(kept[squares])
        for visit in range(2 * peaks):
            is_rival = visit >= peaks
            peak = visit - peaks * is_rival
            squared, lead = kept[squares + peak], table[peak, _HEIGHT] - highest
            if _is_nobodys(squared, least) != is_rival or _cannot_win(
                table[peak, _LEAST_SLOPE] * squared, lead
            ):
                continue
            tau, a_above, b_above = table[peak, _TAU], table[peak, _ETA], table[peak, _ETA + 1]
            a_below, b_below = table[peak, _ETA + 2], table[peak, _ETA + 3]
            for j in range(dim):
                kept[spare + j] = kept[j] - table[peak, _CENTER + j]
            rough, is_out = spread(0.0), False
            for j in range(dim):
                y = spread(0.0)
                for k in range(dim):
                    y += table[peak, rotation + j * dim + k] * kept[spare + k]
                kept[turned + j] = y
                if is_rival:
                    ripple = _rough_ripple(y, tau, a_above, b_above, a_below, b_below)
                    rough += table[peak, weights + j] * y * y * ripple
                    is_out = _cannot_win(table[peak, _ROUGHNESS] * rough, lead)
                    if is_out:
                        break
            if is_out:
                continue

            # A loop for each function, so that the processor can overlap the coordinates.
            for j in range(dim):
                kept[spare + j] = _log_of_size(kept[turned + j])
            for j in range(dim):
                y, logarithm = kept[turned + j], kept[spare + j]
                kept[spare + j] = _wave(y, logarithm, a_above, a_below) + _wave(
                    y, logarithm, b_above, b_below
                )
            total = spread(0.0)
            for j in range(dim):
                y = kept[turned + j]
                total += table[peak, weights + j] * y * y * exp(2.0 * tau * kept[spare + j])
            highest = _raised(highest, table[peak, _HEIGHT], total)
        put(values, first, highest)
