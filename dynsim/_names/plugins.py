"""Classes that other installed packages offer through entry points."""

from typing import TYPE_CHECKING, TypeVar

from dynsim.core.errors import SettingError, brief

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

Base = TypeVar("Base")


def offered(kind: str) -> list["EntryPoint"]:
    """The entry points of a group such as `dynsim.scenarios`. Nothing of theirs is imported."""
    from importlib.metadata import entry_points

    return sorted(entry_points(group=f"dynsim.{kind}s"), key=lambda entry: (entry.name, entry.value))


def describe(entry: "EntryPoint") -> str:
    """The plug-in's name and origin, to begin a sentence."""
    return f"The plug-in {entry.name!r} ({entry.value}, from {entry.dist.name if entry.dist else 'nowhere'})"


def load(entry: "EntryPoint", base: type[Base]) -> type[Base]:
    """Import the class."""
    try:
        found = entry.load()
    except (Exception, SystemExit) as error:
        raise SettingError(f"{describe(entry)} is broken: {type(error).__name__}: {error}") from error
    if not (isinstance(found, type) and issubclass(found, base)):
        raise SettingError(f"{describe(entry)} is {brief(found)}, not a subclass of dynsim.{base.__name__}")
    return found
