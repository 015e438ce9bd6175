"""What each subcommand does and prints."""

import contextlib
import inspect
import io
import json
import math
import os
import sys
import textwrap
from argparse import Namespace
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from dynsim._names.registry import ALGORITHMS, SCENARIOS
from dynsim._names.slips import name_slips
from dynsim.core.continuous import ContinuousScenario
from dynsim.core.errors import DynsimError, SettingError, suggest
from dynsim.core.options import Configurable, option_defaults
from dynsim.core.scenario import Scenario

if TYPE_CHECKING:
    from dynsim.experiments._records import Record

SUCCESS, FAILURE, MISTAKE, INTERRUPTED = 0, 1, 2, 130
DEFAULTS = "(bandit-es; on a continuous scenario, drift-tracker)"
TABLE_FORMATS = ("csv", "markdown", "latex")
_MOST_COMPLAINTS = 10


def complain(message: object) -> None:
    """One line on standard error."""
    print("dynsim:", " ".join(str(message).splitlines()), file=sys.stderr)


def default_algorithm(scenario: str) -> str:
    """The one to run where a user names none."""
    is_continuous = issubclass(SCENARIOS.find(scenario.strip())[0], ContinuousScenario)
    return "drift-tracker" if is_continuous else "bandit-es"


def list_names(options: Namespace) -> int:
    """`dynsim list`."""
    for complaint in (*SCENARIOS.load_plugins(), *ALGORITHMS.load_plugins()):
        complain(complaint)
    classes = SCENARIOS.classes | ALGORITHMS.classes
    if options.name:
        cls = _find_class(options.name, classes)
        lines = [inspect.getdoc(cls) or "", "", "Options:"]
        for name, default in _defaults(cls).items():
            declared = cls._declared.get(name)
            choices = f": {', '.join(declared.choices)}" if declared and declared.choices else ""
            lines.append(f"    {f'{name}={default}':<26} {declared.summary if declared else ''}{choices}")
    else:
        lines, width = [], max(map(len, classes)) + 2
        for title, registry in (("Scenarios", SCENARIOS), ("Algorithms", ALGORITHMS)):
            lines.append(title)
            for name, cls in registry.classes.items():
                lines.append(f"  {name:<{width}}{(inspect.getdoc(cls) or ' ').splitlines()[0]}")
                defaults = ", ".join(f"{key}={value}" for key, value in _defaults(cls).items())
                indent = " " * (width + 4)
                lines += textwrap.wrap(defaults, 110, initial_indent=indent, subsequent_indent=indent)
            lines.append("")
        lines.append("Give options as name:option=value,option=value. `dynsim list NAME` explains them.")
    _print("\n".join(lines))
    return SUCCESS


def run(options: Namespace) -> int:
    """`dynsim run`. Whatever ends it, the runs that have finished are printed."""
    from dynsim.experiments import Experiment

    status, stopped_by = SUCCESS, None
    with _output_diverted() if options.json or options.table else contextlib.nullcontext():
        scenarios = [options.scenario, *options.more]
        name_slips(scenarios, options.algorithms)
        algorithms = options.algorithms or list(dict.fromkeys(map(default_algorithm, scenarios)))
        experiment = Experiment(scenarios, algorithms, options.runs, seed=options.seed, out=options.out)
        try:
            experiment._compute(options.jobs, options.scheduler, show_progress=True)
        except KeyboardInterrupt:
            advice = "repeat the command to go on" if options.out else "with --out DIR they would be kept"
            complain(f"interrupted with {len(experiment._finished())} runs finished; {advice}")
            status = INTERRUPTED
        except SettingError:
            raise
        except DynsimError as error:
            stopped_by = error

    records = experiment._finished()
    status = max(status, _tell_failures(records))
    if options.json:
        for record in records:
            print(json.dumps(_as_json(record)))
    elif any(record.outcome.metrics for record in records):
        try:
            _print(_tables(experiment.results(), options.table, options.metric))
        except SettingError:  # Only the runs reveal which metrics exist. A misspelt one must not lose them.
            _print(_tables(experiment.results(), None, None))
            raise
        _tell_notes(records)
    if stopped_by:
        raise stopped_by
    return status


def report(options: Namespace) -> int:
    """`dynsim report`."""
    from dynsim.analysis import write_report

    _print(str(write_report(options.folder, options.metric)))
    return SUCCESS


def replay(options: Namespace) -> int:
    """`dynsim replay`."""
    from dynsim.analysis import write_replay

    name_slips([options.scenario], [options.algorithm] if options.algorithm else [])
    algorithm = options.algorithm or default_algorithm(options.scenario)
    path = write_replay(options.scenario, algorithm, options.out, seed=options.seed, dims=options.dims)
    _print(str(path))
    return SUCCESS


def _find_class(name: str, classes: dict[str, Any]) -> type[Configurable]:
    if ".py" in name:
        with contextlib.suppress(SettingError):
            return ALGORITHMS.find(name)[0]
        return SCENARIOS.find(name)[0]
    if name not in classes:
        raise SettingError(f"Nothing is named {name!r}. {suggest(name, classes)}")
    return classes[name]


def _defaults(cls: type[Configurable]) -> dict[str, str]:
    def text(value: object) -> str:
        if isinstance(value, float):
            return f"{value:g}"
        return str(value).lower() if value is None or isinstance(value, bool) else str(value)

    def lacks(method: str) -> bool:
        return getattr(cls, method, None) in (getattr(Scenario, method), getattr(ContinuousScenario, method))

    idle = ["equality_tolerance"] * lacks("equalities")
    idle += ["constraint_reading_noise"] * (lacks("equalities") and lacks("constraints"))
    return {name: text(value) for name, value in option_defaults(cls).items() if name not in idle}


def _tables(results: Any, style: str | None, metric: str | None) -> str:
    from dynsim.analysis._samples import metric_names
    from dynsim.analysis._table import Table, by_scenario

    if style:
        return getattr(Table(results, metric), f"to_{style}")().rstrip("\n")
    return by_scenario([Table(results, name) for name in ([metric] if metric else metric_names(results))])


def _as_json(record: "Record") -> dict[str, Any]:
    outcome = record.outcome
    line = {
        "scenario": record.scenario.label,
        "algorithm": record.algorithm.label,
        "seed": record.seed,
        "evaluations": outcome.evaluations,
        "metrics": {name: value if math.isfinite(value) else None for name, value in outcome.metrics.items()},
    }
    if outcome.notes:
        line["notes"] = outcome.notes
    if outcome.failure:
        line["failure"] = outcome.failure.message
    return line


def _tell_failures(records: Sequence["Record"]) -> int:
    """Each distinct failure once: a mistake as one line, an exception with its traceback."""
    failures = [(record, record.outcome.failure) for record in records if record.outcome.failure]
    distinct: dict[str, Any] = {}
    for record, failure in failures:
        distinct.setdefault(failure.message, (record, failure))
    for record, failure in list(distinct.values())[:_MOST_COMPLAINTS]:
        if failure.mistake:
            complain(failure.message)
        else:
            complain(f"{_whose(record)} failed: {failure.message}")
            print(failure.traceback, end="", file=sys.stderr)
    only_mistakes = all(failure.mistake for _, failure in failures)
    if failures and not (only_mistakes and len(failures) == len(records)):
        complain(f"{len(failures)} of {len(records)} runs failed")
    return SUCCESS if not failures else MISTAKE if only_mistakes else FAILURE


def _tell_notes(records: Sequence["Record"]) -> None:
    """Those that the tables' captions do not carry: a caption has the notes that all runs of a cell share."""
    by_cell: dict[tuple[str, str], set[tuple[str, ...]]] = {}
    for record in records:
        by_cell.setdefault((record.scenario.key, record.algorithm.key), set()).add(record.outcome.notes)
    noted = [
        each
        for each in records
        if each.outcome.notes and len(by_cell[each.scenario.key, each.algorithm.key]) > 1
    ]
    for record in noted[:_MOST_COMPLAINTS]:
        complain(f"{_whose(record)}: {' '.join(record.outcome.notes)}")
    if len(noted) > _MOST_COMPLAINTS:
        complain(f"{len(noted) - _MOST_COMPLAINTS} more runs have notes: --json shows them all")


def _whose(record: "Record") -> str:
    return f"{record.algorithm.label} on {record.scenario.label}, seed {record.seed}"


def _print(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    plain = text.replace("±", "+/-") if "±".encode(encoding, "replace") == b"?" else text
    shown = plain.encode(encoding, "backslashreplace").decode(encoding)
    if shown != plain and not sys.stdout.isatty() and isinstance(sys.stdout, io.TextIOWrapper):
        # A file can hold what the locale cannot. The mark tells Windows' programs what it is in.
        sys.stdout.reconfigure(encoding="utf-8-sig", errors="backslashreplace")
        shown = text
    print(shown)


@contextlib.contextmanager
def _output_diverted() -> Iterator[None]:
    """Send what a user's code prints, here or in a worker, to standard error: the output is for a program."""
    sys.stdout.flush()
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(io.UnsupportedOperation):  # The streams are not real files.
            output, errors = sys.stdout.fileno(), sys.stderr.fileno()
            original = os.dup(output)
            stack.callback(os.close, original)
            stack.callback(os.dup2, original, output)
            os.dup2(errors, output)
        stack.enter_context(contextlib.redirect_stdout(sys.stderr))
        yield
