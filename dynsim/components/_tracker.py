"""The base class of the built-in trackers."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from dynsim.components._deployment.catalog import build_policy
from dynsim.components._deployment.deployer import Deployer
from dynsim.components._deployment.regions import Region
from dynsim.components._detection import ChangeDetector
from dynsim.components._populations import Populations
from dynsim.core.algorithm import Algorithm, Search, Status
from dynsim.core.batch import Floats
from dynsim.core.errors import ContractError, SettingError
from dynsim.core.events import Change
from dynsim.core.options import option
from dynsim.core.problem import Problem

MAX_MEMBERS = 1_000  # Per population.
MAX_POPULATIONS = 1_000


class Tracker(Algorithm):
    """An algorithm written for announced changes, which detects them itself where they are hidden.

    If it can list its `regions`, any deployment policy can make its decisions. It refuses a constrained
    problem, unless the subclass sets `_handles_constraints`.

    Attributes:
        detector: the change detector, or None where changes are announced.
        deployer: what the policy knows, or None without a policy.
    """

    policy: Any = option(None, "who decides at a deadline: a policy or its name", kind=object)
    _handles_constraints: ClassVar[bool] = False
    _check_every: int | None = None  # Evaluations between checks for a hidden change; None adapts.

    def regions(self) -> Sequence[Region]:
        """The promising regions that it follows now. By default, one for each of `self.populations`."""
        populations = getattr(self, "populations", None)
        if not isinstance(populations, Populations):
            raise ContractError(f"{type(self).__name__} must define regions() to use a deployment policy")
        return populations.regions()

    def decide(self, deployed: Floats | None) -> ArrayLike | None:
        best = self._status.default_decision
        return best if self.deployer is None else self.deployer.decide(self.regions(), deployed, best)

    def _attach(self, problem: Problem, rng: np.random.Generator, status: Status) -> None:
        super()._attach(problem, rng, status)
        name = type(self).__name__
        if problem.constrained and not self._handles_constraints:
            raise SettingError(
                f"{name} would ignore this scenario's constraints: try bandit-es or sqp-response"
            )
        self.detector = None if problem.informed else ChangeDetector(self, self._check_every)
        policy = build_policy(self.policy, problem)
        self.deployer = None if policy is None else Deployer(policy, problem, name)

    def _members(self) -> list[Floats]:
        populations = getattr(self, "populations", None)
        return populations.members() if isinstance(populations, Populations) else super()._members()

    def _respond(self, change: Change) -> Search | None:
        if self.deployer is None:
            return super()._respond(change)
        self.deployer.close_environment(self.regions())  # Before `react` disturbs them.
        return self.deployer.open_environment(self.deployed, super()._respond(change))

    def _work(self, opening: Search | None) -> Search:
        return super()._work(opening) if self.detector is None else self.detector._supervise(opening)

    def _check_options(self) -> None:
        super()._check_options()
        build_policy(self.policy, None)
