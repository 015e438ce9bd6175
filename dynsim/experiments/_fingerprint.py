"""A digest of everything that decides how a scenario or an algorithm behaves.

It follows an object's attributes, its class and base classes, their compiled code, and the globals,
closures and modules that this code names. Compiled code serves in a notebook, where a class has no
source file. The walk stops at installed libraries, which count by name.

Stored runs are found by this digest. Altering what goes into it makes users compute them again.
"""

import dis
import functools
import hashlib
import importlib
import importlib.util
import inspect
import itertools
import os
import re
import sys
from collections.abc import Iterator, MappingView
from pathlib import PurePath
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from dynsim._names.user_files import MODULE_PREFIX
from dynsim._objects.copying import is_global_stream
from dynsim._objects.ownership import given_attributes
from dynsim.core.options import Configurable, option_defaults
from dynsim.experiments._user_code import are_users_folders, is_created, is_users, is_users_file

# The name of a module loaded from a file changes with every comment, and turns up in loggers and the like.
_FILE_MODULE = re.compile(f"{MODULE_PREFIX}[0-9a-f]+")
_ATOMS = (type(None), type(...), bool, int, float, complex, str, range)
_BY_NAME = {"globals", "eval", "exec", "modules", "__globals__"}  # Ways to a global that code does not name.
_NOTEBOOK_HISTORY = re.compile(r"In|Out|_+|_i*\d*|_[iod]h|_exit_code")
_IMPORTERS = {"import_module", "__import__"}
_DATA = (*_ATOMS, bytes, list, tuple, dict, set, frozenset, np.ndarray, np.generic)
# Entries of a class that say where it was written, or that Python adds as it is used.
_INCIDENTAL = {
    *("__module__", "__doc__", "__dict__", "__weakref__", "__firstlineno__", "__static_attributes__"),
    *("__annotations__", "__annotate_func__", "__annotations_cache__", "__slotnames__", "_abc_impl"),
    *("__dataclass_fields__", "__dataclass_params__", "__orig_bases__", "__parameters__", "_declared"),
}


class Survey(NamedTuple):
    """The `digest`; the user's functions and classes, and cached ones; whether any imports by a name."""

    digest: str
    holders: list[Any]
    caches: list[Any]
    imports_by_name: bool


def fingerprint(*parts: Configurable) -> str:
    """A hexadecimal digest that changes whenever the settings or the code of `parts` do."""
    return survey(*parts).digest


def survey(*parts: Configurable) -> Survey:
    """The fingerprint, with what the walk has met on its way."""
    # A part from someone else's installed package can change too, so that package is followed as well.
    packages = {
        _package(base.__module__)
        for part in parts
        for base in type(part).__mro__
        if issubclass(base, Configurable)
    }
    walk = _Walk(packages - {"dynsim"})
    digest = walk.digest(parts)
    if walk.reads_environment:  # Any text that it has met may be a variable's name.
        digest = walk.digest(
            [digest, sorted((name, os.environ[name]) for name in walk.texts & os.environ.keys())]
        )
    return Survey(digest, walk.holders, walk.caches, walk.imports_by_name)


def _package(module_name: str | None) -> str:
    return (module_name or "").partition(".")[0]


class _Walk:
    def __init__(self, packages: set[str]) -> None:
        self._packages = packages
        self.caches: list[Any] = []
        self.holders: list[Any] = []
        self.texts: set[str] = set()
        self.imports_by_name = self.reads_environment = False
        self._digests: dict[int, str] = {}
        self._alive: list[Any] = []  # An id is unique only while its object lives.

    def digest(self, item: Any) -> str:
        if type(item) is str:
            self.texts.add(item)
        if type(item) in _ATOMS:
            return _FILE_MODULE.sub("file", repr(item))
        if id(item) not in self._digests:
            self._alive.append(item)
            self._digests[id(item)] = "cycle"
            hashed = hashlib.sha256()
            for piece in self._pieces(item):
                data = piece if type(piece) is bytes else self.digest(piece).encode(errors="backslashreplace")
                hashed.update(b"%d:%b" % (len(data), data))
            self._digests[id(item)] = hashed.hexdigest()
        return self._digests[id(item)]

    def _follows(self, module_name: str | None) -> bool:
        return is_users(module_name) or _package(module_name) in self._packages

    def _pieces(self, item: Any) -> Iterator[Any]:
        """What `item` consists of."""
        if type(item) in (bytes, bytearray):
            yield bytes(item)
        elif type(item) in (list, tuple):
            yield type(item).__name__
            yield from item
        elif type(item) is dict:
            yield "dict"
            yield from item.items()
        elif isinstance(item, (MappingProxyType, MappingView)):
            yield list(item.items() if isinstance(item, MappingProxyType) else item)  # type: ignore[call-overload]
        elif isinstance(item, memoryview):
            yield item.tobytes()
        elif isinstance(item, (set, frozenset)):  # Their order differs from one process to the next.
            yield "set"
            yield from sorted(map(self.digest, sorted(item, key=repr)))
        elif type(item) in (np.ndarray, np.memmap) or isinstance(item, np.generic):
            yield from (
                str(item.dtype),
                item.shape,
                item.tolist() if item.dtype.hasobject else item.tobytes(),
            )
        elif is_global_stream(item):
            yield "global stream"
        elif isinstance(item, PurePath):
            yield item.as_posix()
        elif isinstance(item, Configurable):
            yield from (type(item), self._settings(item))
        elif isinstance(item, type):
            yield from self._class_pieces(item)
        elif isinstance(item, FunctionType):
            yield from self._function_pieces(item)
        elif isinstance(item, CodeType):
            yield from (item.co_code, item.co_consts, item.co_names, item.co_varnames, item.co_exceptiontable)
        elif isinstance(item, ModuleType):
            yield item.__name__
            if self._follows(item.__name__):
                yield sorted((name, value) for name, value in vars(item).items() if not name.startswith("__"))
        else:
            yield from self._object_pieces(item)

    def _settings(self, item: Configurable) -> list[tuple[str, Any]]:
        """Those that differ from the class's, so that a new option with a default changes nothing."""
        defaults = option_defaults(type(item))
        return [
            (name, value)
            for name, value in sorted(given_attributes(item).items())
            if name not in defaults or self.digest(value) != self.digest(defaults[name])
        ]

    def _class_pieces(self, cls: type) -> Iterator[Any]:
        yield cls.__name__
        if is_created(cls):
            yield vars(cls)["reduce_args"]
        elif self._follows(cls.__module__):
            self.holders.append(cls)
            yield cls.__bases__
            yield from [type(cls)] * self._follows(type(cls).__module__)
            yield sorted((name, value) for name, value in vars(cls).items() if name not in _INCIDENTAL)
        else:
            yield _package(cls.__module__)  # Not the module: a library may move a class.
            if revision := getattr(cls, "__dynsim_revision__", None):  # Its defaults give other results.
                yield revision

    def _function_pieces(self, function: FunctionType) -> Iterator[Any]:
        yield function.__name__
        for cell in function.__closure__ or ():  # A library's decorator may hold a user's function.
            try:
                yield cell.cell_contents
            except ValueError:
                yield None
        if not self._follows(function.__globals__.get("__name__")):
            yield _package(function.__module__)
            return
        self.holders.append(function)
        code, package, imported = function.__code__, function.__globals__.get("__package__"), ""
        if function.__doc__ and code.co_consts[:1] == (function.__doc__,):
            code = code.replace(co_consts=(None, *code.co_consts[1:]))
        yield from (code, function.__defaults__, function.__kwdefaults__)
        if attributes := sorted(each for each in vars(function).items() if not each[0].startswith("__")):
            yield attributes
        yield from self._reached_by_text(function)
        for instruction in _instructions(code):
            if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                yield function.__globals__.get(instruction.argval)
            elif instruction.opname == "IMPORT_NAME":
                yield _users_module(imported := instruction.argval, package)
            elif instruction.opname == "IMPORT_FROM":
                yield _users_module(f"{imported}.{instruction.argval}".lstrip("."), package)

    def _reached_by_text(self, function: FunctionType) -> Iterator[Any]:
        """What the function may look up by a name that is a string: globals, modules, the environment."""
        instructions = list(_instructions(function.__code__))
        names = {
            each.argval
            for each in instructions
            if each.opname.startswith("LOAD_") and each.opcode in dis.hasname
        }
        if names & _BY_NAME:
            yield sorted(
                (name, value)
                for name, value in function.__globals__.items()
                if not name.startswith("__") and not _NOTEBOOK_HISTORY.fullmatch(name)
                if isinstance(value, _DATA) or self._is_own(value)
            )
        if names & _IMPORTERS:
            self.imports_by_name = True
            for before, constant in itertools.pairwise(
                each for each in instructions if each.opname != "PUSH_NULL"
            ):
                if (
                    constant.opname == "LOAD_CONST"
                    and before.opcode in dis.hasname
                    and before.argval in _IMPORTERS
                ):
                    yield _users_module(str(constant.argval), None)
        self.reads_environment |= bool(names & {"environ", "getenv"})
        if "argv" in names:
            yield sys.argv[1:]

    def _is_own(self, item: Any) -> bool:
        """Whether it is a function, a class or an object of the user's, other than a part of some run."""
        if isinstance(item, (FunctionType, type)):
            return self._follows(item.__module__)
        is_wrapper = isinstance(item, functools.partial) or "__wrapped__" in getattr(item, "__dict__", ())
        return is_wrapper or (self._follows(type(item).__module__) and not isinstance(item, Configurable))

    def _object_pieces(self, item: Any) -> Iterator[Any]:
        yield type(item)
        if isinstance(item, MethodType):
            yield from (item.__func__, item.__self__)
        elif isinstance(item, property):
            yield from (item.fget, item.fset)
        elif isinstance(item, functools.cached_property):
            yield item.func
        elif isinstance(item, (staticmethod, classmethod)):
            yield item.__func__
        elif isinstance(item, functools.partial) and hasattr(item, "__wrapped__"):  # A toolbox copies that.
            yield from (item.func, item.args, item.keywords)
        elif isinstance(wrapped := getattr(item, "__dict__", {}).get("__wrapped__"), FunctionType):
            yield wrapped  # As numba and functools.cache wrap one.
            if self._follows(type(item).__module__):
                yield sorted(each for each in vars(item).items() if not each[0].startswith("__"))
            elif hasattr(item, "cache_clear") and self._follows(wrapped.__module__):
                self.caches.append(item)
        elif inspect.isgetsetdescriptor(item) or inspect.ismemberdescriptor(item):
            yield item.__name__
        else:
            try:
                recipe = item.__reduce_ex__(4)
            except Exception:  # A lock, an open file or the like has no contents to compare.
                recipe = getattr(item, "__name__", None)
            if isinstance(recipe, tuple):
                yield from (list(part) if isinstance(part, Iterator) else part for part in recipe)
            else:
                yield recipe
                if self._follows(type(item).__module__):  # It only refuses to be pickled.
                    yield getattr(item, "__dict__", None)


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _users_module(name: str, package: str | None) -> ModuleType | None:
    """The user's module that a function imports as it runs. A library is not imported just to be named."""
    for candidate in filter(None, (name, package and f"{package}.{name}".rstrip("."))):
        top = _package(candidate)
        try:
            spec = None if top in sys.modules else importlib.util.find_spec(top)
            is_local = spec and (
                is_users_file(spec.origin) or are_users_folders(spec.submodule_search_locations)
            )
            if is_users(top) if top in sys.modules else is_local:
                return importlib.import_module(candidate)
        except ImportError:
            continue
    return None
