"""Tells a user's code from installed libraries."""

import functools
import sys
import sysconfig
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType

_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib")).resolve()


def is_users(module_name: str | None) -> bool:
    """Whether this module is a script, a notebook or a file that is not installed."""
    name = module_name or "__main__"
    if name.partition(".")[0] == "dynsim":
        return False
    module = sys.modules.get(name)
    if name in ("__main__", "__mp_main__") or module is None:
        return name.partition(".")[0] not in sys.stdlib_module_names
    # Not getattr: some libraries' modules import things, or warn, when asked for what they lack.
    attributes = vars(module) if isinstance(module, ModuleType) else {}
    if attributes.get("__file__") is None and "__path__" in attributes:
        return are_users_folders(attributes["__path__"])
    return is_users_file(attributes.get("__file__"))


def is_created(item: object) -> bool:
    """Whether it is a class that a user made with `deap.creator.create`. It lives in DEAP's module."""
    return isinstance(item, type) and type(item).__module__ == "deap.creator" and "reduce_args" in vars(item)


def are_users_folders(folders: Iterable[str] | None) -> bool:
    """Whether any folder of a package without an `__init__.py` is the user's."""
    return any(is_users_file(str(Path(folder, "__init__.py"))) for folder in folders or ())


@functools.cache
def is_users_file(filename: str | None) -> bool:
    """Whether this is Python source outside the standard library and the installed packages."""
    if not filename or not filename.lower().endswith(".py"):
        return False
    path = Path(filename).resolve()
    return not (
        {"site-packages", "dist-packages"} & set(path.parts) or path.is_relative_to(_STANDARD_LIBRARY)
    )
