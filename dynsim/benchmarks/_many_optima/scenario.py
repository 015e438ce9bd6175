"""The generator of problems with many moving optima."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from dynsim.benchmarks._many_optima.base_functions import NAMES, lowest_basin
from dynsim.benchmarks._presets import WithPresets
from dynsim.core.batch import Floats, as_floats
from dynsim.core.errors import ContractError, SettingError, brief, suggest
from dynsim.core.events import Change, Event
from dynsim.core.options import option
from dynsim.core.scenario import MAX_PERIOD, Scenario

_RADIUS = 5.0
_FIRST_EFFORT = 10_000

# By how each differs from case I.
_CASES: dict[str, dict[str, float]] = {
    "I": {},
    "II": {"dim": 5},
    "III": {"dim": 20},
    "IV": {"minima": 5},
    "V": {"minima": 20},
    "VI": {"cycle": 20},
    "VII": {"cycle": 80},
    "VIII": {"noise": 1e-4},
    "IX": {"noise": 0.1},
    "X": {"effort": 200},
    "XI": {"effort": 5000},
}


class Multimodal(WithPresets):
    """Many equal minima that swing and turn, all to be followed (Ahrari et al.). Case I by default.

    It is minimised over [−5, 5]^d. The functions are Rastrigin, Ackley, Zakharov, Rosenbrock, the elliptic
    function and Levy. A function of your own maps (n, d) points to (n,) values, with its least value, 0,
    at the origin only. Options override the case.
    """

    function: Any = option("G1", "the base function: G1 to G6, or your own", kind=object)
    case: str = option("I", "the paper's setting", choices=list(_CASES))
    dim: int = option(10, "number of variables", 2, 1_000)
    minima: int = option(10, "number of global minima", 1, 1_000)
    cycle: float = option(40.0, "n_t: environments per full turn", 1)
    noise: float = option(0.0, "σ_r: deviation of the swing's phase", 0, 1_000)
    noise_variation: float = option(0.0, "σ_σ: how much that deviation varies over time", 0, 100)
    size_spread: float = option(1.0, "τ_λ: how much the basins differ in size", 0, 100)
    amplitude: float = option(2.0, "of G1's ripples: our calibration; the textbook's is 10", 0)
    effort: int = option(1000, "evaluations per environment, variable and minimum", 1, 10**6)
    period: int = option(None, "evaluations per environment, in place of effort", 1, MAX_PERIOD, kind=int)
    first_period: int = option(
        None, "10,000 × dim × minima, or ten times a given period", 1, MAX_PERIOD, kind=int
    )
    environments = 101
    __dynsim_not_options__ = (*Scenario.__dynsim_not_options__, "maximize", "threshold", "deadline")

    def _preset(self) -> dict[str, Any]:
        return _CASES[self.case]

    @property
    def bounds(self) -> list[tuple[float, float]]:
        return [(-_RADIUS, _RADIUS)] * self.dim

    def setup(self, rng: np.random.Generator) -> None:
        dim, count = self.dim, self.minima
        ends = rng.standard_normal((2, count, dim))
        self._ends = _RADIUS * ends / np.linalg.norm(ends, axis=2, keepdims=True)
        spread = np.linspace(-0.5, 0.5, count) if count > 1 else np.zeros(1)
        self._cycles = self.cycle * np.exp(spread)
        self._sizes = np.exp(self.size_spread / dim * rng.permutation(spread))
        self._plane = np.linalg.qr(rng.standard_normal((dim, 2))).Q.T
        self._orientation = np.linalg.qr(rng.standard_normal((dim, dim))).Q
        self._weights = np.logspace(0, 6, dim)
        self.change(rng)

    def change(self, rng: np.random.Generator) -> None:
        time, (p, q), (a, b) = self.environment, self._ends, self._plane
        deviation = self.noise * math.exp(self.noise_variation * math.sin(math.pi * time / self.cycle))
        swings = np.sin((2 * math.pi * time + deviation * rng.standard_normal()) / self._cycles)
        centers = (p + q) / 2 + 0.5 * swings[:, None] * (q - p) / 2
        angle = 2 * math.pi * time / self.cycle
        rotation = np.eye(self.dim) + math.sin(angle) * (np.outer(b, a) - np.outer(a, b))
        rotation += (math.cos(angle) - 1) * (np.outer(a, a) + np.outer(b, b))
        self._optima = centers @ rotation
        self._turn, self._centers = self._orientation @ rotation, centers @ self._orientation.T
        self._level = 100 * math.sin(3 * math.pi * time / self.cycle)

    def evaluate(self, points: Floats) -> Floats:
        points = np.ascontiguousarray(points, dtype=float)
        if points.shape[1:] != (self.dim,):
            raise SettingError(
                f"{type(self).__name__} takes points of shape (n, {self.dim}), not {points.shape}"
            )
        if isinstance(self.function, str):
            function = NAMES.index(self.function.upper())
            basins = lowest_basin(
                function, points, self._turn, self._centers, self._sizes, self.amplitude, self._weights
            )
            return basins + self._level
        offsets = (np.einsum("jk,ik->ij", self._turn, points)[:, None] - self._centers) / self._sizes[:, None]
        values = as_floats(returned := self.function(offsets.reshape(-1, self.dim)))
        if values is None or values.shape != (len(points) * self.minima,):
            name = type(self).__name__
            raise ContractError(
                f"{name}: the function must map (n, d) points to (n,) values, not {brief(returned)}"
            )
        return np.fmin.reduce(values.reshape(len(points), -1), axis=1) + self._level

    def optimum(self) -> float:
        return self._level

    def optima(self) -> Floats:
        return self._optima

    def schedule(self) -> Iterator[Event]:
        period = self.period or self.effort * self.dim * self.minima
        first = self.first_period or (10 * period if self.period else _FIRST_EFFORT * self.dim * self.minima)
        return (Change(first + number * period) for number in range(self.environments))

    def observers(self) -> list[str]:
        return ["peak-ratio", "tracking"]

    def __dynsim_check__(self) -> None:
        super().__dynsim_check__()
        if not callable(self.function) and str(self.function).upper() not in NAMES:
            label = f"{type(self).__name__}: function"
            raise SettingError(
                f"{label} cannot be {brief(self.function)}. {suggest(str(self.function), NAMES)}"
            )
