"""Turns names such as `gmpb:dim=10` and `my_problem.py:Drift,period=500` into objects."""

import ast
import inspect
import re
from collections.abc import Iterable
from typing import Any, Generic, TypeVar

from dynsim._names import plugins
from dynsim._names.user_files import load_class
from dynsim.core.algorithm import Algorithm
from dynsim.core.errors import SettingError, brief, suggest
from dynsim.core.observer import Observer
from dynsim.core.options import Configurable, option_defaults, set_options
from dynsim.core.scenario import Scenario

Part = TypeVar("Part", bound=Configurable)

_IN_FILE = re.compile(
    r"(?P<path>[^=]*?\.py|.*?\.py(?=:))(?::(?P<name>[^,:]*)(?:[,:](?P<options>.*))?)?", re.I
)
_WORDS = {"true": True, "false": False, "none": None}


class Registry(Generic[Part]):
    """The named classes of one kind. The packages that hold the built-in ones fill it.

    Other packages add theirs as entry points, each of which is imported when it is first named.
    """

    def __init__(self, base: type[Part], kind: str | None = None) -> None:
        self.base = base
        self.kind = kind or base.__name__.lower()
        self.classes: dict[str, type[Part]] = {}

    def build(self, given: Any, **options: Any) -> Part:
        """The object that `given` is or names. `options` override those in a name."""
        if isinstance(given, self.base) and not options:
            return given
        if isinstance(given, type) and issubclass(given, self.base):
            return _construct(given, options)
        if not isinstance(given, str):
            raise SettingError(
                f"The {self.kind} must be a name or a dynsim.{self.base.__name__}, not {brief(given)}"
            )
        cls, text = self.find(given.strip())
        return _construct(cls, _parse_options(cls, text) | options)

    def build_all(self, given: Any) -> list[Part]:
        """The objects for a sequence of names or objects, or for a single one."""
        return [self.build(item) for item in as_list(given)]

    def find(self, text: str) -> tuple[type[Part], str]:
        """The class that `text` names, and the text of its options."""
        name, _, options = text.partition(":")
        if name.lower() in self.classes:
            return self.classes[name.lower()], options
        if match := _IN_FILE.fullmatch(text):
            return load_class(match["path"], match["name"], self.base), match["options"] or ""
        offered = plugins.offered(self.kind)
        for entry in offered:
            if entry.name.lower() == name.lower():
                return self.classes.setdefault(name.lower(), plugins.load(entry, self.base)), options
        names = [*self.classes, *(entry.name for entry in offered)]
        raise SettingError(f"There is no {self.kind} named {name!r}. {suggest(name, names)}")

    def load_plugins(self) -> list[str]:
        """Add all that other packages offer. Returns a complaint for each one that cannot be added."""
        complaints = []
        for entry in plugins.offered(self.kind):
            try:
                cls = plugins.load(entry, self.base)
            except SettingError as error:
                complaints.append(str(error))
                continue
            if self.classes.setdefault(entry.name.lower(), cls) is not cls:
                complaints.append(f"{plugins.describe(entry)} is left out, since its name is taken")
        return complaints


SCENARIOS = Registry(Scenario)
ALGORITHMS = Registry(Algorithm)
OBSERVERS = Registry(Observer)


def as_list(given: Any) -> list[Any]:
    """A sequence as a list, and a single name or object as a list of one."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _construct(cls: type[Part], options: dict[str, Any]) -> Part:
    """Give the constructor the options that it takes, and set the others as attributes."""
    parameters = inspect.signature(cls).parameters.values()
    named = [p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    names = [parameter.name for parameter in named]
    if missing := [p.name for p in named if p.default is p.empty and p.name not in options]:
        raise SettingError(f"{cls.__name__} needs a value for {' and '.join(missing)}")
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters)
    passed = {name: value for name, value in options.items() if takes_any or name in names}
    own = {
        name: value for name, value in options.items() if name in option_defaults(cls) and name not in names
    }
    # Before the constructor, which may read them; and after it, as it may overwrite or drop them.
    built = cls.__new__(cls)
    set_options(built, own)
    built.__init__(**passed)  # type: ignore[misc]
    set_options(built, own | {name: value for name, value in options.items() if name not in passed}, names)
    built.__dynsim_check__()
    return built


def _parse_options(cls: type[Configurable], text: str) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for item in filter(str.strip, _split_at_commas(text)):
        name, equals, value = (part.strip() for part in item.partition("="))
        name = name.replace("-", "_")
        if not equals or not name or not value:
            raise SettingError(f"{cls.__name__}: write each option as name=value, not {item!r}")
        if name in options:
            raise SettingError(f"{cls.__name__}: option {name!r} is given twice")
        is_text = isinstance(getattr(cls, name, None), str) and value[0] not in "'\""
        options[name] = value if is_text else _parse_value(value)
        if type(getattr(cls, name, None)) in (int, float) and isinstance(options[name], str):
            raise SettingError(f"{cls.__name__}: {name} must be a number, not {value!r}")
    return options


def _split_at_commas(text: str) -> list[str]:
    """Split, but not inside brackets or a quoted value."""
    items, depth, quote = [""], 0, ""
    for character in text:
        if character == "," and not depth and not quote:
            items.append("")
            continue
        if quote:
            quote = "" if character == quote else quote
        elif character in "'\"" and (depth or items[-1].rstrip().endswith("=")):
            quote = character
        else:
            depth = max(0, depth + (character in "([{") - (character in ")]}"))
        items[-1] += character
    return items


def _parse_value(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            pass
    if text[0] in "([{'\"":
        try:
            return ast.literal_eval(text)
        except (ValueError, SyntaxError):
            pass
    return text
