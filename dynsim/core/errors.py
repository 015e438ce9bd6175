"""The package's own errors."""

from collections.abc import Iterable
from difflib import get_close_matches


class DynsimError(Exception):
    """Base of every error that dynsim raises on purpose. Its message is one line that names the cause."""


class SettingError(DynsimError, ValueError):
    """A name, an option or an argument is unknown or out of range."""


class ContractError(DynsimError, TypeError, ValueError):
    """A scenario, an algorithm or an observer did not do what its base class asks of it."""


class StorageError(DynsimError, OSError):
    """A results folder or a report could not be written."""


class DynsimWarning(UserWarning):
    """Something that a reader of the results must know: a failed run, a damaged file, a changed class."""


def missing_extra(who: str, package: str, extra: str) -> SettingError:
    """The error for an optional package that is not installed, with the command that installs it."""
    commands = (
        f'pip install "{package}" or pip install "dynsim[{extra}]", or in a clone pip install ".[{extra}]"'
    )
    return SettingError(f"{who} needs {package}: run {commands}")


def suggest(word: str, choices: Iterable[str]) -> str:
    """The sentences that follow a misspelt `word`: its nearest choices, then all of them."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    if not by_lower_case:
        return "There are none."
    nearest = [by_lower_case[match] for match in get_close_matches(word.lower(), by_lower_case, cutoff=0.55)]
    guess = f"Did you mean {' or '.join(nearest)}? " if nearest else ""
    return f"{guess}Choices: {', '.join(by_lower_case.values())}."


def brief(value: object) -> str:
    """`repr(value)`, on one line and short enough for a message."""
    text = " ".join(repr(value).split())
    return text if len(text) <= 60 else text[:57] + "..."
