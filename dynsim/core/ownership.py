"""Which simulation an object serves, and which of its attributes it had before it served any."""

import copy
from typing import Any, TypeVar

from dynsim.core.options import Configurable, option_defaults

Part = TypeVar("Part", bound=Configurable)

_OWNER, _GIVEN = "_simulation_token", "_attributes_before_running"


def claim(*objects: object) -> object:
    """Take `objects` over for a new run, and return the token that proves it."""
    token = object()
    for item in objects:
        vars(item).setdefault(_GIVEN, frozenset(vars(item)))
        vars(item)[_OWNER] = token
    return token


def holds(token: object, *objects: object) -> bool:
    """Whether no other run has claimed any of `objects` since `token` was issued."""
    return all(vars(item).get(_OWNER) is token for item in objects)


def given_attributes(item: Configurable) -> dict[str, Any]:
    """The instance attributes of `item` less the state that runs have added. Options always count."""
    before, options = vars(item).get(_GIVEN, vars(item)), option_defaults(type(item))
    return {name: value for name, value in vars(item).items() if name in before or name in options}


def without_run_state(item: Part) -> Part:
    """A shallow copy of `item`, and of the parts that it holds, as they were given."""
    twin = object.__new__(type(item))
    for name, value in given_attributes(item).items():
        vars(twin)[name] = without_run_state(value) if isinstance(value, Configurable) else value
    return twin


def fresh_copy(item: Part) -> Part:
    """A copy for one run. If `item` holds something that cannot be copied, such as a lock, it is shallow."""
    twin = without_run_state(item)
    try:
        return copy.deepcopy(twin)
    except (TypeError, ValueError, RuntimeError, copy.Error):
        return twin
