"""Which simulation an object serves, and which of its attributes it had before it served any."""

from types import MemberDescriptorType
from typing import Any

from dynsim.core.errors import ContractError
from dynsim.core.options import Configurable, option_defaults

_OWNER, _GIVEN = "_simulation_token", "_attributes_before_running"


def claim(*objects: object) -> object:
    """Take `objects` over for a new run, and return the token that proves it."""
    token = object()
    for item in objects:
        if getattr(getattr(item, "__dataclass_params__", None), "frozen", False):
            raise ContractError(
                f"{type(item).__name__} cannot be a frozen dataclass: a run sets its attributes"
            )
        vars(item).setdefault(_GIVEN, frozenset(vars(item)))
        vars(item)[_OWNER] = token
    return token


def holds(token: object, *objects: object) -> bool:
    """Whether no other run has claimed any of `objects` since `token` was issued."""
    return all(vars(item).get(_OWNER) is token for item in objects)


def given_attributes(item: Configurable) -> dict[str, Any]:
    """The instance attributes of `item` less the state that runs have added. Options and slots count."""
    before, options = vars(item).get(_GIVEN, vars(item)), option_defaults(type(item))
    slots = [
        name
        for cls in type(item).__mro__
        for name, member in vars(cls).items()
        if isinstance(member, MemberDescriptorType) and hasattr(item, name)
    ]
    given = {name: value for name, value in vars(item).items() if name in before or name in options}
    return given | {name: getattr(item, name) for name in slots}
