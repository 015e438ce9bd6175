"""Which run an object serves, and which of its attributes it had before it served any."""

from types import MemberDescriptorType
from typing import Any

from dynsim.core.errors import ContractError, DynsimError
from dynsim.core.options import Configurable, option_defaults

_OWNER, _GIVEN = "_simulation_token", "_attributes_before_running"


class Claim:
    """Takes `objects` over for a new run."""

    def __init__(self, *objects: object) -> None:
        self._objects, self._token = objects, object()
        for item in objects:
            if getattr(getattr(item, "__dataclass_params__", None), "frozen", False):
                raise ContractError(
                    f"{type(item).__name__} cannot be a frozen dataclass: a run sets its attributes"
                )
            vars(item).setdefault(_GIVEN, frozenset(vars(item)))
            vars(item)[_OWNER] = self._token

    def is_lost(self, for_good: bool = False) -> bool:
        """Whether a newer run has claimed any of them. That is an error if they are lost `for_good`."""
        is_lost = any(vars(item).get(_OWNER) is not self._token for item in self._objects)
        if is_lost and for_good:
            raise DynsimError(
                "A newer simulation has taken over this one's scenario, algorithm or observers: "
                "runs that overlap need objects of their own"
            )
        return is_lost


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
