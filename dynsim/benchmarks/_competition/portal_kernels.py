"""The arithmetic of `PortalPeaks`.

Each peak takes all the points that it might still win, so that a distortion is one loop over their
coordinates, which compiles to vector instructions. A point's value does not depend on its batch.
"""

import numpy as np

from dynsim._jit import inlined, kernel
from dynsim._vector_math import exp, log, sin
from dynsim.core.batch import Floats, Indices

# The rows of the table of sided parameters, (peaks, rows, 2, d), and of the others, (peaks, rows).
SIDED = (
    *("weight", "sided_power", "sine_depth", "sine_first", "sine_second"),
    *("periodic_depth", "periodic_onset", "periodic_rate", "wavelet_depth", "wavelet_rate"),
    *("interference_depth", "interference_rate"),
)
_FORM, _LOG_SINE, _PERIODIC, _WAVELET, _INTERFERENCE = 0, 2, 5, 8, 10
SINGLE = ("height", "power", "wavelet_extent", "radial_depth", "radial_growth", "radial_chirp", "radial_rate")
_HEIGHT, _POWER, _WAVELET_EXTENT, _RADIAL = range(4)
EXTRAS = ("periodic", "wavelet", "interference", "radial")

DROP, REACH, EDGE = 50.0, 5.0, 50.0  # A peak falls by about DROP where each coordinate is REACH from it.
_TINY = 1e-12
_CHUNK, _LANES = 64, 8


@inlined
def _fade(x: float) -> float:
    """exp(−x), for any x from −700 up."""
    return exp(-(x if x < 700.0 else 700.0))


@kernel
def _choose(sided: Floats, first: int, rows: int, z: Floats, chosen: Floats) -> None:
    """Write two or three rows of parameters for each of the flat coordinates `z`, by its sign."""
    dim = sided.shape[2]
    for start in range(0, len(z), dim):
        for j in range(dim):
            side = int(z[start + j] < 0)
            chosen[0, start + j], chosen[1, start + j] = sided[first, side, j], sided[first + 1, side, j]
            if rows > 2:
                chosen[2, start + j] = sided[first + 2, side, j]


@kernel
def _log_sine(z: Floats, depth: Floats, first: Floats, second: Floats) -> None:
    for i in range(len(z)):
        logarithm, sign = log(abs(z[i]) + _TINY), (z[i] > 0) * 1.0 - (z[i] < 0) * 1.0
        ripples = sin(first[i] * logarithm) + sin(second[i] * logarithm)
        z[i] = sign * exp(logarithm + depth[i] * (1 - _fade(z[i] * z[i] / 0.01)) * ripples)


@kernel
def _periodic(z: Floats, depth: Floats, onset: Floats, rate: Floats, length: float) -> None:
    for i in range(len(z)):
        size = abs(z[i]) / length
        z[i] *= 1 + depth[i] * (1 - _fade(onset[i] * size)) * sin(rate[i] * size)


@kernel
def _wavelet(z: Floats, depth: Floats, rate: Floats, extent: float, length: float) -> None:
    for i in range(len(z)):
        phase = rate[i] * abs(z[i]) / length
        squared = (phase / extent) ** 2
        z[i] -= (
            length * depth[i] * squared * _fade(squared) * sin(phase + np.pi / 2) * z[i] / (abs(z[i]) + _TINY)
        )


@kernel
def _interference(z: Floats, depth: Floats, rate: Floats, dim: int) -> None:
    """It overwrites `rate` by the sines."""
    for i in range(len(z)):
        rate[i] = sin(rate[i] * z[i])
    gain = 2 ** ((dim - 1) / 2)
    for start in range(0, len(z), dim):
        product = 1.0
        for i in range(start, start + dim):
            product *= rate[i] ** 2
        if product > 0:
            for i in range(start, start + dim):
                z[i] += depth[i] * gain * product / rate[i]


@kernel
def _radial(z: Floats, parameters: Floats, dim: int) -> None:
    depth, growth, chirp, rate = parameters[0], parameters[1], parameters[2], parameters[3]
    for start in range(0, len(z), dim):
        squared = 0.0
        for i in range(start, start + dim):
            squared += z[i] ** 2
        radius = np.sqrt(squared)
        if radius >= _TINY:
            logarithm = log(radius)
            factor = 1 + depth * exp(growth * logarithm) * sin(rate * exp(chirp * logarithm)) / (
                radius + _TINY
            )
            for i in range(start, start + dim):
                z[i] *= factor


@kernel
def _terms(z: Floats, weight: Floats, power: Floats, is_form_a: bool) -> None:
    """Turn each coordinate into its term of the peak's sum."""
    if is_form_a:
        for i in range(len(z)):
            z[i] = weight[i] * _fade(-2 * power[i] * log(abs(z[i]) / REACH))
    else:
        for i in range(len(z)):
            z[i] = weight[i] * z[i] ** 2


@kernel
def _distort(
    room: Floats, size: int, sided: Floats, single: Floats, extras: Indices, length: float, chosen: Floats
) -> None:
    """Pass the first `size` rotated, flat coordinates through one peak's chain, and turn them into terms."""
    dim, first, second, third = sided.shape[2], chosen[0], chosen[1], chosen[2]
    # A loop's odd end would run one number at a time, and take longer than all the rest.
    z, padded = room[:size], room[: (size + _LANES - 1) // _LANES * _LANES]
    for i in range(size, len(padded)):
        padded[i] = 1.0
    _choose(sided, _LOG_SINE, 3, z, chosen)
    _log_sine(padded, first, second, third)
    for extra in extras:
        if extra == 0:
            _choose(sided, _PERIODIC, 3, z, chosen)
            _periodic(padded, first, second, third, length)
        elif extra == 1:
            _choose(sided, _WAVELET, 2, z, chosen)
            _wavelet(padded, first, second, single[_WAVELET_EXTENT], length)
        elif extra == 2:
            _choose(sided, _INTERFERENCE, 2, z, chosen)
            _interference(z, first, second, dim)
        elif extra == 3:
            _radial(z, single[_RADIAL:], dim)
    _choose(sided, _FORM, 2, z, chosen)
    _terms(padded, first, second, single[_POWER] == 0)


@kernel
def highest_peak(
    points: Floats,
    centers: Floats,
    rotations: Floats,
    sided: Floats,
    single: Floats,
    extras: Indices,
    length: float,
    values: Floats,
) -> None:
    """Write the (n,) values. A peak's `power` is 0 for form A, and its (3,) `extras` are padded with −1."""
    count, dim = points.shape
    chunk = min(count, _CHUNK)
    room = chunk * dim + _LANES
    inside, coordinates, chosen = np.empty((chunk, dim)), np.empty(room), np.zeros((3, room))
    nearest, taken = np.empty(chunk, np.intp), np.empty(chunk, np.intp)
    values[:] = -np.inf
    for first in range(0, count, _CHUNK):
        rows = min(chunk, count - first)
        for row in range(rows):
            for j in range(dim):
                inside[row, j] = min(max(points[first + row, j], -EDGE), EDGE)
            nearest[row], least = 0, np.inf
            for peak in range(len(centers)):
                squared = 0.0
                for j in range(dim):
                    squared += (inside[row, j] - centers[peak, j]) ** 2
                if squared < least:
                    nearest[row], least = peak, squared

        # The distortions can fold space, so only its height bounds a peak. The nearest rules out most.
        for nearests_turn in (True, False):
            for peak in range(len(centers)):
                size = 0
                for row in range(rows):
                    if (nearest[row] == peak) == nearests_turn and single[peak, _HEIGHT] > values[
                        first + row
                    ]:
                        for j in range(dim):
                            total = 0.0
                            for k in range(dim):
                                total += rotations[peak, j, k] * (inside[row, k] - centers[peak, k])
                            coordinates[size * dim + j] = total
                        taken[size] = first + row
                        size += 1
                if size:
                    _distort(coordinates, size * dim, sided[peak], single[peak], extras[peak], length, chosen)
                for place in range(size):
                    drop, power = 0.0, single[peak, _POWER]
                    for j in range(dim):
                        drop += coordinates[place * dim + j]
                    drop = DROP * _fade(-power * log(drop)) if power else drop
                    values[taken[place]] = max(values[taken[place]], single[peak, _HEIGHT] - drop)
