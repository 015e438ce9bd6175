"""The policies by name."""

from typing import Any

from dynsim._names.registry import Registry
from dynsim.components._deployment.policy import AlwaysBest, Policy
from dynsim.components._deployment.robust import Fittest, MostReliable, MostRobust, Steadiest, WidestMargin
from dynsim.components._deployment.switching import AdaptiveChooser, LookingAhead
from dynsim.core.problem import Problem

POLICIES = Registry(Policy)  # type: ignore[type-abstract]
POLICIES.classes |= {
    "best": AlwaysBest,
    "fittest": Fittest,
    "reliable": MostReliable,
    "steady": Steadiest,
    "robust": MostRobust,
    "margin": WidestMargin,
    "asc": AdaptiveChooser,
    "lookahead": LookingAhead,
}


def build_policy(given: Any, problem: Problem | None) -> Policy | None:
    """The policy that a tracker's option is or names. "auto" picks one, or None, to suit the problem."""
    word = str(given).lower()
    if word == "auto" and problem is not None:
        if problem.switching_cost is not None:
            return LookingAhead()
        if problem.threshold is not None:
            return WidestMargin()
    return None if word in ("none", "auto") else POLICIES.build(given)
