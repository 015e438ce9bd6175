"""The six base functions of the multimodal generator. Each has its minimum of 0 at the origin.

The paper only names them, so these are the usual forms.
"""

import numpy as np

from dynsim._jit import inlined, kernel
from dynsim.core.batch import Floats

NAMES = ("G1", "G2", "G3", "G4", "G5", "G6")
_RASTRIGIN, _ACKLEY, _ZAKHAROV, _ROSENBROCK, _ELLIPTIC, _LEVY = range(6)


@inlined
def _value(function: int, z: Floats, squares: float, amplitude: float, weights: Floats) -> float:
    """g(z), given Σz²."""
    dim, total = len(z), 0.0
    if function in (_RASTRIGIN, _ACKLEY):
        for j in range(dim):
            total += np.cos(2 * np.pi * z[j])
        if function == _RASTRIGIN:
            return squares + amplitude * (dim - total)
        return (20 - 20 * np.exp(-0.2 * np.sqrt(squares / dim))) + (np.e - np.exp(total / dim))
    if function == _ZAKHAROV:
        for j in range(dim):
            total += 0.5 * (j + 1) * z[j]
        return squares + total**2 + total**4
    if function == _ROSENBROCK:
        for j in range(dim - 1):
            total += 100 * ((z[j] + 1) ** 2 - (z[j + 1] + 1)) ** 2 + z[j] ** 2
        return total
    if function == _ELLIPTIC:
        for j in range(dim):
            total += weights[j] * z[j] ** 2
        return total
    for j in range(dim - 1):
        total += (z[j] / 4) ** 2 * (1 + 10 * np.sin(np.pi * z[j] / 4 + 1) ** 2)
    return np.sin(np.pi * z[0] / 4) ** 2 + total + (z[-1] / 4) ** 2 * (1 + np.sin(np.pi * z[-1] / 2) ** 2)


@inlined
def _floor(function: int, squares: float, last: float, dim: int) -> float:
    """A lower bound on g from Σz² and z's last coordinate."""
    if function == _ACKLEY:
        return 20 - 20 * np.exp(-0.2 * np.sqrt(squares / dim))
    if function == _ROSENBROCK:
        return squares * (1 - 1e-9) - last**2  # The margin covers rounding.
    return squares / 16 if function == _LEVY else squares


@kernel
def _locate(points: Floats, turn: Floats, centers: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """The (d, n) turned points, and (basins, n) of Σz². The inner loops run along points, in vectors."""
    (count, dim), columns = points.shape, points.T.copy()
    turned, squares = np.zeros((dim, count)), np.zeros((len(centers), count))
    for j in range(dim):
        for k in range(dim):
            weight = turn[j, k]
            for i in range(count):
                turned[j, i] += weight * columns[k, i]
    for basin in range(len(centers)):
        for j in range(dim):
            center = centers[basin, j]
            for i in range(count):
                squares[basin, i] += (turned[j, i] - center) ** 2
        area = sizes[basin] ** 2
        for i in range(count):
            squares[basin, i] /= area
    return turned, squares


@kernel
def lowest_basin(
    function: int,
    points: Floats,
    turn: Floats,
    centers: Floats,
    sizes: Floats,
    amplitude: float,
    weights: Floats,
) -> Floats:
    """(n,), the least over basins i of g((turn x − centers[i]) / sizes[i]). The nearest goes first."""
    count, dim = points.shape
    turned, squares = _locate(points, turn, centers, sizes)
    values, z = np.empty(count), np.empty(dim)
    for i in range(count):
        nearest, least, next_least = 0, np.inf, np.inf
        for basin in range(len(centers)):
            next_least = min(next_least, max(least, squares[basin, i]))
            if squares[basin, i] < least:
                nearest, least = basin, squares[basin, i]
        for place in range(len(centers)):
            basin = nearest if place == 0 else place - (place <= nearest)
            if place == 1 and function != _ROSENBROCK and _floor(function, next_least, 0.0, dim) >= values[i]:
                break  # That floor rises with the distance, so it rules out all the others.
            last = (turned[dim - 1, i] - centers[basin, dim - 1]) / sizes[basin]
            if place == 0 or _floor(function, squares[basin, i], last, dim) < values[i]:
                for j in range(dim):
                    z[j] = (turned[j, i] - centers[basin, j]) / sizes[basin]
                value = _value(function, z, squares[basin, i], amplitude, weights)
                values[i] = value if place == 0 else min(values[i], value)
    return values
