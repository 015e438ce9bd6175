"""The base class of the built-in trackers."""

from collections.abc import Sequence
from typing import Any, ClassVar

from numpy.typing import ArrayLike

from dynsim.components._deployment.catalog import build_policy
from dynsim.components._deployment.deployer import Deployer
from dynsim.components._deployment.regions import Region
from dynsim.components._populations.base import Populations
from dynsim.components._tracking.detector import ChangeDetector
from dynsim.core.algorithm import Algorithm, Search
from dynsim.core.batch import Floats
from dynsim.core.errors import ContractError, SettingError
from dynsim.core.events import Change
from dynsim.core.options import option

MAX_MEMBERS = 1_000  # Per population.
MAX_POPULATIONS = 1_000


class Tracker(Algorithm):
    """An algorithm written for announced changes, which detects them itself where they are hidden.

    If it can list its `regions`, any deployment policy can make its decisions. It refuses a constrained
    problem, unless the subclass sets `__dynsim_handles_constraints__`.

    Attributes:
        detector: the change detector, or None where changes are announced.
        deployer: what the policy knows, or None without a policy.
    """

    policy: Any = option(None, "who decides at a deadline: a policy or its name", kind=object)
    __dynsim_handles_constraints__: ClassVar[bool] = False
    __dynsim_check_every__: int | None = None  # Evaluations between checks for a hidden change; None adapts.

    def regions(self) -> Sequence[Region]:
        """The promising regions that it follows now. By default, one for each of `self.populations`."""
        populations = getattr(self, "populations", None)
        if not isinstance(populations, Populations):
            raise ContractError(f"{type(self).__name__} must define regions() to use a deployment policy")
        return populations.regions()

    def decide(self, deployed: Floats | None) -> ArrayLike | None:
        best: Any = Algorithm.decide(self, deployed)
        return best if self.deployer is None else self.deployer.decide(self.regions(), deployed, best)

    def __dynsim_prepare__(self) -> None:
        super().__dynsim_prepare__()
        name, problem = type(self).__name__, self.problem
        # Released subclasses know the flag by its plain name.
        handles_constraints = getattr(self, "_handles_constraints", self.__dynsim_handles_constraints__)
        if problem.constrained and not handles_constraints:
            raise SettingError(
                f"{name} would ignore this scenario's constraints: try bandit-es or sqp-response"
            )
        self.detector = None if problem.informed else ChangeDetector(self, self.__dynsim_check_every__)
        policy = build_policy(self.policy, problem)
        self.deployer = None if policy is None else Deployer(policy, problem, name)

    def __dynsim_members__(self) -> list[Floats]:
        populations = getattr(self, "populations", None)
        return populations.members() if isinstance(populations, Populations) else super().__dynsim_members__()

    def __dynsim_react__(self, change: Change) -> Search | None:
        if self.deployer is None:
            return super().__dynsim_react__(change)
        self.deployer.close_environment(self.regions())  # Before `react` disturbs them.
        return self.deployer.open_environment(self.deployed, super().__dynsim_react__(change))

    def __dynsim_search__(self, opening: Search | None) -> Search:
        return super().__dynsim_search__(opening) if self.detector is None else self.detector(opening)

    def __dynsim_check__(self) -> None:
        super().__dynsim_check__()
        build_policy(self.policy, None)
