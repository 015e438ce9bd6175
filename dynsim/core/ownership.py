"""Which simulation an object serves, and which of its attributes it had before it served any."""

from collections.abc import Container
from typing import Any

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


def given_attributes(item: object, options: Container[str]) -> dict[str, Any]:
    """The instance attributes of `item` less the state that runs have added. `options` always count."""
    before = vars(item).get(_GIVEN, vars(item))
    return {name: value for name, value in vars(item).items() if name in before or name in options}
