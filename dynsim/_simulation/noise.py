"""From the truth to what the algorithm reads, and back again for the observers."""

from collections import deque

import numpy as np

from dynsim._engine.engine import NOISE_STREAM, stream
from dynsim._simulation.evaluator import Answer
from dynsim.core.batch import Block, Floats
from dynsim.core.errors import SettingError
from dynsim.core.naming import in_arrays
from dynsim.core.problem import Problem
from dynsim.core.scenario import Scenario, as_number


class Noise:
    """Each reading takes the next numbers of a stream of its own, so batching makes no difference."""

    def __init__(self, scenario: Scenario, problem: Problem, seed: int) -> None:
        self._scenario, self._problem = scenario, problem
        self._of_values, self._of_constraints = stream(seed, NOISE_STREAM, 0), stream(seed, NOISE_STREAM, 1)
        self._truths: deque[Answer] = deque()

    def read(self, points: Floats, values: Floats, constraints: Floats | None) -> Answer:
        """The readings of (n, d) points with these (n,) true values and (n, k) true constraints."""
        self._truths.append((values, constraints))
        scenario, rng = self._scenario, self._of_values
        if callable(noise := in_arrays(scenario).reading_noise):
            rows = zip(points.copy(), values.tolist(), strict=True)
            readings = np.array([as_number(scenario, "reading_noise", noise(*row, rng)) for row in rows])
        else:
            readings = values + (noise or 0.0) * rng.standard_normal(len(values))
        if constraints is None:
            return readings, None
        given = scenario.constraint_reading_noise
        deviations = np.array(0 if given is None else given, dtype=float)
        if deviations.shape not in ((), constraints.shape[1:]):
            raise SettingError(
                f"{type(scenario).__name__}: constraint_reading_noise must be one number, or one for each "
                f"of its {constraints.shape[1]} constraints, not {deviations.size}"
            )
        return readings, constraints + deviations * self._of_constraints.standard_normal(constraints.shape)

    def truth_of(self, block: Block) -> Block:
        """The oldest readings, which `block` holds, with their true values."""
        truths, rows, problem = [], 0, self._problem
        while rows < len(block):
            truths.append(self._truths.popleft())
            rows += len(truths[-1][0])
        values = np.concatenate([each for each, _ in truths])
        limits = [each for _, each in truths if each is not None]
        costs = np.where(np.isnan(values), np.inf, -values if problem.maximize else values)
        inside = ((problem.lower <= block.points) & (block.points <= problem.upper)).all(axis=1)
        constraints, usable = np.concatenate(limits) if limits else None, inside & (costs < np.inf)
        truth = Block(block.points, values, costs, constraints, usable, block.start, block.environment, block)
        truth.step, truth.path = block.step, block.path
        return truth
