"""Names the slips in the shape of a command, which a list of choices would not explain."""

import re
from collections.abc import Sequence

from dynsim._names.registry import ALGORITHMS, SCENARIOS, Registry
from dynsim.core.errors import SettingError
from dynsim.core.options import option_defaults


def name_slips(scenarios: Sequence[str], algorithms: Sequence[str]) -> None:
    """Raise an error that says what to type, if a name that is unknown has a likely reading."""
    given = [(SCENARIOS, each) for each in scenarios] + [(ALGORITHMS, each) for each in algorithms]
    for place, (registry, text) in enumerate(given):
        before = scenarios[0] if place <= len(scenarios) else given[place - 1][1]
        if _find(registry, text) is None and (slip := _slip(registry, text.strip(), before if place else "")):
            raise SettingError(slip)


def option_for(flag: str, names: Sequence[str]) -> str | None:
    """What to type for an unknown `--flag`, if it is an option of a scenario or algorithm named."""
    option = flag.lstrip("-").partition("=")[0].replace("-", "_")
    for name in names:
        if (cls := _find(SCENARIOS, name) or _find(ALGORITHMS, name)) and option in option_defaults(cls):
            return f"{option} is an option, not a flag: write {_with_option(name, f'{option}=VALUE')}"
    return None


def _slip(registry: Registry, text: str, before: str) -> str | None:
    name = text.partition(":")[0]
    if registry is ALGORITHMS and _find(SCENARIOS, text):
        return f"{name} is a scenario, not an algorithm: add further scenarios as --scenario {text}"
    if registry is SCENARIOS and _find(ALGORITHMS, text):
        return f"{name} is an algorithm: the scenario comes first, as in dynsim run mpb {text}"
    if before and re.match(r"[\w-]+=", text):
        return f"{text} is an option: join it to its name with no space, as {_with_option(before, text)}"
    first, *rest = re.split(r"[,;\s]+", name, maxsplit=1)
    if rest and _find(registry, first):
        if "=" in rest[0]:
            return f"Put a colon before the options, as {first}:{rest[0]}"
        joint = " --scenario " if registry is SCENARIOS else " "
        return f"Part names by a space, outside any quotes: {joint.join(re.findall('[^,; ]+', text))}"
    return None


def _with_option(name: str, option: str) -> str:
    return f"{name.rstrip(',:')}{',' if ':' in name.rstrip(':') else ':'}{option}"


def _find(registry: Registry, text: str) -> type | None:
    try:
        return registry.find(text.strip())[0]
    except SettingError:
        return None
