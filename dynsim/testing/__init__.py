"""Contract suites: the checks that every built-in scenario and algorithm passes, for your own classes.

    from dynsim.testing import check_scenario
    check_scenario(Drift)

Each suite takes an object, a class or a name, and raises an AssertionError that lists what is broken.
For a test per check, parametrise over `SCENARIO_CHECKS` or `ALGORITHM_CHECKS`.
"""

from dynsim.testing._algorithms import ALGORITHM_CHECKS, check_algorithm
from dynsim.testing._scenarios import SCENARIO_CHECKS, check_scenario

__all__ = ["ALGORITHM_CHECKS", "SCENARIO_CHECKS", "check_algorithm", "check_scenario"]
