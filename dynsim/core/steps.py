"""Which step of an algorithm asked for a batch. It is read off the waiting generators, only on demand."""

import inspect
from collections.abc import Callable, Generator
from types import CodeType
from typing import Any, TypeVar

from dynsim.core.errors import SettingError, brief

Function = TypeVar("Function", bound=Callable[..., Any])

_HOOKS = {"initialize": "start", "re-evaluate": "react", "move": "search"}
_PLUMBING = ("initializing", "read_again")  # Generators that would only lengthen a path.
_NAMES: dict[CodeType, str] = {}


def step_name(name: str) -> Callable[[Function], Function]:
    """Names, for a trace, the evaluations that a generator method asks for: `@dynsim.step_name("probe")`.

    The innermost name counts. Where there is none, they are "initialize" in `start`, "re-evaluate" in
    `react`, and "move" in `search`.
    """
    if not isinstance(name, str):
        raise SettingError(f'step_name needs a name, as in @step_name("probe"), not {brief(name)}')

    def mark(function: Function) -> Function:
        if not inspect.isgeneratorfunction(function):
            raise SettingError(f"step_name needs a method that yields, and {brief(function)} does not")
        _NAMES[function.__code__] = name
        return function

    return mark


def read_step(search: Any, default: str) -> tuple[str, str]:
    """The step's name, and the public methods that lead to it, such as "search > exclusion".

    A generator that passes on another's points by hand keeps that one in a variable called `relayed`.
    """
    step, path = default, []
    while (frame := getattr(search, "gi_frame", None)) is not None:
        code = frame.f_code
        step = _NAMES.get(code, step)
        if not code.co_name.startswith(("_", "<")) and code.co_name not in _PLUMBING:
            path.append(code.co_name)
        inner = search.gi_yieldfrom
        search = frame.f_locals.get("relayed") if inner is None and "relayed" in code.co_varnames else inner
    return step, " > ".join(path) or _HOOKS[default]


@step_name("initialize")
def initializing(search: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
    """Names the step for fresh points, where the method that makes them does not itself yield."""
    return (yield from search)
