"""Options: class attributes that a keyword, or a name such as `mpb:dim=2`, can override."""

import inspect
import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, ClassVar

import numpy as np

from dynsim.core.errors import SettingError, brief, suggest


@dataclass(frozen=True)
class Option:
    """What an option means and which values it takes."""

    default: Any
    summary: str
    kind: type
    low: float = -math.inf
    high: float = math.inf
    choices: Sequence[str] = ()

    def checked(self, label: str, value: Any) -> Any:
        """`value` in the option's own type. Raises a SettingError that begins with `label`."""
        if value is None and self.default is None:
            return None
        if self.choices:
            for choice in self.choices:
                if choice.lower() == str(value).lower():
                    return choice
            raise SettingError(f"{label} cannot be {brief(value)}. {suggest(str(value), self.choices)}")
        if self.kind in (int, float):
            return checked_number(label, value, self.low, self.high, whole=self.kind is int)
        if self.kind is bool:
            if isinstance(value, (bool, np.bool_)) or (isinstance(value, int) and value in (0, 1)):
                return bool(value)
            raise SettingError(f"{label} must be true or false, not {brief(value)}")
        if not isinstance(value, self.kind):
            raise SettingError(f"{label} must be a {self.kind.__name__}, not {brief(value)}")
        return value


def option(
    default: Any,
    summary: str,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    choices: Sequence[str] = (),
    kind: type | None = None,
) -> Any:
    """Declare a checked option in a class body. The attribute ends up holding plain `default`."""
    return Option(default, summary, kind or type(default), low, high, choices)


def checked_number(
    label: str, value: Any, low: float = -math.inf, high: float = math.inf, *, whole: bool = False
) -> Any:
    """`value` as a finite float, or an int if `whole`, within [low, high]."""
    is_real = isinstance(value, Real) and not isinstance(value, bool)
    is_number = is_real and abs(value) < 1e308
    if not is_number or (whole and value != int(value)):
        raise SettingError(f"{label} must be a {'whole' if whole else 'finite'} number, not {brief(value)}")
    if value < low:
        raise SettingError(f"{label} must be at least {low:,}, not {value}")
    if value > high:
        raise SettingError(f"{label} must be at most {high:,}, not {value}")
    return int(value) if whole else float(value)


class Configurable:
    """Takes its public class attributes as keywords, and refuses any other keyword."""

    _declared: ClassVar[dict[str, Option]] = {}
    __dynsim_not_options__: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        own = {name: value for name, value in vars(cls).items() if isinstance(value, Option)}
        for name, declared in own.items():
            setattr(cls, name, declared.default)
        inherited: dict[str, Option] = {}
        for base in reversed(cls.__bases__):
            inherited |= getattr(base, "_declared", {})
        cls._declared = inherited | own

    def __init__(self, **options: Any) -> None:
        set_options(self, options)

    def __repr__(self) -> str:
        changed = [name for name in option_defaults(type(self)) if name in vars(self)]
        return f"{type(self).__name__}({', '.join(f'{name}={brief(vars(self)[name])}' for name in changed)})"

    def __dynsim_check__(self) -> None:
        """Check each declared option. A subclass extends this with the rules that tie options together."""
        for name, declared in self._declared.items():
            value = getattr(self, name, None)  # A property may depend on what `setup` has yet to create.
            checked = declared.checked(f"{type(self).__name__}: {name}", value)
            is_computed = isinstance(getattr(type(self), name), property)
            if (
                not is_computed
                and checked is not value
                and (type(checked) is not type(value) or checked != value)
            ):
                setattr(self, name, checked)


def option_defaults(cls: type[Configurable]) -> dict[str, Any]:
    """The options of `cls` with their defaults: its public class attributes that hold data."""
    defaults: dict[str, Any] = {}
    for base in cls.__mro__:
        for name, value in vars(base).items():
            defaults.setdefault(name, value)
    return {
        name: value
        for name, value in defaults.items()
        if not name.startswith("_") and name not in cls.__dynsim_not_options__ and not _is_code(value)
    }


def set_options(target: Configurable, options: dict[str, Any], also_valid: Sequence[str] = ()) -> None:
    """Set and check `options` on `target`. `also_valid` names further choices for the error message."""
    own = [name for name in vars(target) if not name.startswith("_")]
    known = [*option_defaults(type(target)), *own]
    for name, value in options.items():
        if name not in known:
            choices = suggest(name, [*also_valid, *known])
            raise SettingError(f"{type(target).__name__} has no option {name!r}. {choices}")
        setattr(target, name, value)
    for name, declared in target._declared.items():
        if name in options:
            setattr(target, name, declared.checked(f"{type(target).__name__}: {name}", options[name]))


def _is_code(value: object) -> bool:
    return inspect.isroutine(value) or inspect.isdatadescriptor(value)
