"""The `dynsim` command: its arguments and exit statuses. `_commands` does the work."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from dynsim import _commands
from dynsim._names.slips import option_for
from dynsim._version import __version__
from dynsim.core.errors import ContractError, DynsimError, DynsimWarning, SettingError, suggest

__all__ = ["main"]

_NAMES = """\
A scenario or algorithm is a name from `dynsim list` with options, as in gmpb:dim=10,peaks=25,
or a class in your own file, as in my_problem.py:Drift,period=500.

example: dynsim run gmpb:instance=F2 mqso acfpso spso-ap-ad --runs 5"""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. Returns 0, 1 if a run or the disk failed, 2 for a mistake, or 130 after Ctrl-C."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", DynsimWarning)
        show_other = warnings.showwarning

        def show(message: Any, category: type, *rest: Any, **keywords: Any) -> None:
            if category is DynsimWarning:
                _commands.complain(message)
            else:
                show_other(message, category, *rest, **keywords)

        warnings.showwarning = show
        try:
            options = _parse(list(sys.argv[1:] if arguments is None else arguments))
            status = options.command(options)
            sys.stdout.flush()
            return status
        except DynsimError as error:
            _commands.complain(error)
            return (
                _commands.MISTAKE if isinstance(error, (SettingError, ContractError)) else _commands.FAILURE
            )
        except KeyboardInterrupt:
            return _commands.INTERRUPTED
        except BrokenPipeError:  # The reader, such as `head`, has had enough.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return _commands.FAILURE


class _Parser(argparse.ArgumentParser):
    def __init__(self, **keywords: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **keywords)

    def error(self, message: str) -> NoReturn:
        raise SettingError(f"{message} (see {self.prog} --help)")


def variables(text: str) -> list[int | str]:
    """Reads --dims."""
    return [int(each) if each.strip().isdecimal() else each for each in text.split(",")]


def _parse(arguments: list[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="dynsim", description="Simulate and compare optimisers on problems that change.", epilog=_NAMES
    )
    parser.add_argument("--version", action="version", version=f"dynsim {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND")

    listing = commands.add_parser("list", help="show the scenarios and algorithms, with their options")
    listing.add_argument("name", nargs="?", help="explain this one in full")
    listing.set_defaults(command=_commands.list_names)

    run = commands.add_parser("run", help="run algorithms on scenarios and print a table", epilog=_NAMES)
    run.add_argument("scenario", metavar="SCENARIO")
    run.add_argument("algorithms", metavar="ALGORITHM", nargs="*", help=_commands.DEFAULTS)
    run.add_argument(
        "--scenario",
        dest="more",
        metavar="SCENARIO",
        action="append",
        default=[],
        help="a further scenario; repeat at will",
    )
    run.add_argument(
        "--runs", metavar="N", type=int, default=1, help="runs of each algorithm on each scenario (1)"
    )
    run.add_argument("--seed", metavar="S", type=int, default=1, help="run k uses seed S + k, from k = 0 (1)")
    run.add_argument("--jobs", metavar="J", type=int, help="workers (all cores, once the work is worth it)")
    run.add_argument(
        "--out", metavar="DIR", help="keep the runs here, and compute only those that are missing"
    )
    run.add_argument("--scheduler", metavar="ADDRESS", help="compute on this Dask cluster")
    output = run.add_mutually_exclusive_group()
    output.add_argument("--json", action="store_true", help="print one JSON object per run and line")
    output.add_argument(
        "--table", choices=_commands.TABLE_FORMATS, help="print a table for a paper or a spreadsheet"
    )
    run.add_argument("--metric", metavar="NAME", help="the metric for the table")
    run.set_defaults(command=_commands.run)

    report = commands.add_parser(
        "report", help="write a page on a results folder, or on a live run's journal"
    )
    report.add_argument("folder", metavar="PATH", help="a folder filled by dynsim run --out, or a journal")
    report.add_argument("--metric", metavar="NAME", help="the metric for the verdict (the first)")
    report.set_defaults(command=_commands.report)

    replay = commands.add_parser("replay", help="write a page that plays one run back", epilog=_NAMES)
    replay.add_argument("scenario", metavar="SCENARIO")
    replay.add_argument(
        "algorithm",
        metavar="ALGORITHM",
        nargs="?",
        help=_commands.DEFAULTS,
    )
    replay.add_argument("--out", metavar="FILE.html", required=True, help="the page to write")
    replay.add_argument("--seed", metavar="S", type=int, default=1, help="the run's seed (1)")
    replay.add_argument(
        "--dims", metavar="I[,J]", type=variables, help="the variables to show, by name or from 0"
    )
    replay.set_defaults(command=_commands.replay)

    if not arguments or arguments[0].startswith("-"):
        parser.parse_args(arguments or ["--help"])
    if arguments[0] not in commands.choices:
        raise SettingError(f"There is no command {arguments[0]!r}. {suggest(arguments[0], commands.choices)}")
    chosen = commands.choices[arguments[0]]
    options, unknown = chosen.parse_known_intermixed_args(arguments[1:])
    if unknown and unknown[0].startswith("-"):
        flags = [flag for flag in chosen._option_string_actions if flag.startswith("--")]
        names = [each for each in arguments[1:] if not each.startswith("-")]
        advice = option_for(unknown[0], names) or suggest(unknown[0].partition("=")[0], flags)
        raise SettingError(f"There is no flag {unknown[0]}. {advice}")
    if unknown:
        chosen.error(f"unexpected argument {unknown[0]!r}")
    return options
