"""The six base functions of the multimodal generator. Each has its minimum of 0 at the origin.

The paper only names them, so these are the usual forms.
"""

import numpy as np

from dynsim._jit import kernel
from dynsim.core.batch import Floats

NAMES = ("G1", "G2", "G3", "G4", "G5", "G6")
_RASTRIGIN, _ACKLEY, _ZAKHAROV, _ROSENBROCK, _ELLIPTIC, _LEVY = range(6)


@kernel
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


@kernel
def _floor(function: int, squares: float, dim: int) -> float:
    """A lower bound on g from Σz² alone."""
    if function == _ACKLEY:
        return 20 - 20 * np.exp(-0.2 * np.sqrt(squares / dim))
    return 0.0 if function == _ROSENBROCK else squares / 16 if function == _LEVY else squares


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
    values, turned, z, squares = np.empty(count), np.empty(dim), np.empty(dim), np.empty(len(centers))
    for i in range(count):
        for j in range(dim):
            total = 0.0
            for k in range(dim):
                total += turn[j, k] * points[i, k]
            turned[j] = total
        nearest = 0
        for basin in range(len(centers)):
            total = 0.0
            for j in range(dim):
                total += (turned[j] - centers[basin, j]) ** 2
            squares[basin] = total / sizes[basin] ** 2
            nearest = basin if squares[basin] < squares[nearest] else nearest
        for place in range(len(centers)):
            basin = nearest if place == 0 else place - (place <= nearest)
            if place == 0 or _floor(function, squares[basin], dim) < values[i]:
                for j in range(dim):
                    z[j] = (turned[j] - centers[basin, j]) / sizes[basin]
                value = _value(function, z, squares[basin], amplitude, weights)
                values[i] = value if place == 0 else min(values[i], value)
    return values
