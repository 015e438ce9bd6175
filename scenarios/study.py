"""The command line that the studies in this folder share."""

import argparse
import sys
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import tables
from figures import grid, markdown

import dynsim


class Part(NamedTuple):
    """One table of a study. It is named after its `measure`.

    Attributes:
        measure: from the study to a frame with a row per run.
        report: takes the study and such a frame, and shows its figures.
        metrics: the frame's columns that are kept.
        runs: per cell at each size: quick, default and full.
        hours: that one core needs at the full size.
        curves: the metrics whose mean series is kept too.
        is_kept: whether its full results enter `measured/`.
    """

    measure: Callable
    report: Callable
    metrics: Sequence[str]
    runs: tuple[int, int, int]
    hours: float
    curves: Sequence[str] = ()
    is_kept: bool = True


class Study:
    """Measures and reports the parts that the command line asks for.

    Attributes:
        size: "quick" takes seconds and only shows that the script works; "default" takes minutes;
            "full" is the published protocol. It can be resumed, and its results enter `measured/`.
        seeds: those of the part in hand.
        results: of each part reported so far, by its name.
    """

    def __init__(self, description, parts, add_arguments=None):
        self.name, self.parts = Path(sys.argv[0]).stem, {part.measure.__name__: part for part in parts}
        parser = _parser(description, self.parts)
        if add_arguments:
            add_arguments(parser)
        self.options = options = parser.parse_args()
        if options.seed != 1 and not options.full:
            parser.error("--seed extends a measured table, so it needs --full")
        self.size = "quick" if options.quick else "full" if options.full or options.measured else "default"
        self.out = options.out or (Path("results", self.name) if options.full else None)
        self.seeds, self.results, self._failures = range(0), {}, 0

    def main(self):
        """Do it all, and exit: with status 1 if any run failed."""
        chosen = {name: self.parts[name] for name in self.options.parts or self.parts}
        if self.options.full:
            self._say_how_long(chosen)
        for name, part in chosen.items():
            table, is_stored = f"{self.name}-{name}", self.size == "full" and part.is_kept
            if not self.options.measured:
                first = self.options.seed
                self.seeds = range(first, first + (self.options.runs or self.pick(*part.runs)))
                results = part.measure(self)
            rows = tables.read(table) if is_stored else {}
            if not self.options.measured and len(results):
                stored = rows
                rows = _or_exit(ValueError, tables.merged, stored, results, part.metrics, part.curves)
                if fewer := tables.shortened(stored, rows):
                    print(
                        f"measured/{table}.csv is left as it is: it has more runs of {fewer}.",
                        file=sys.stderr,
                    )
                elif is_stored:
                    tables.write(table, rows)
            if rows:
                self._report(name, part, tables.as_results(rows))
            else:
                print(f"\nThe part {name} has no runs.")
        sys.exit(f"{self._failures} runs failed" if self._failures else 0)

    def pick(self, quick, default, full):
        """The argument that belongs to this study's size."""
        return {"quick": quick, "default": default, "full": full}[self.size]

    def run(self, scenarios, algorithms, **experiment_options):
        """The results of one experiment, with curves. Each argument is names, or a dict by label."""
        options = self.options
        scenarios, algorithms = (
            _matching(scenarios, options.scenarios),
            _matching(algorithms, options.algorithms),
        )
        if not scenarios or not algorithms:
            return pd.DataFrame()

        def compute():
            experiment = dynsim.Experiment(
                scenarios, algorithms, seeds=self.seeds, out=self.out, **experiment_options
            )
            return experiment.run(jobs=options.jobs, scheduler=options.scheduler, progress=True, curves=True)

        try:
            results = _or_exit(dynsim.DynsimError, compute)
        except KeyboardInterrupt:
            print("Interrupted." + (" Repeat the command to go on." if self.out else ""), file=sys.stderr)
            sys.exit(130)
        self._failures += (results["failure"] != "").sum()
        return results

    @staticmethod
    def joined(parts):
        """The results of several experiments as one frame."""
        return pd.concat(parts, ignore_index=True)

    def show(self, title, body):
        """Print one titled piece of a report: a frame, or text."""
        caveat = " (a quick run: these figures mean nothing)" if self.size == "quick" else ""
        print(
            f"\n## {title}{caveat}\n\n{markdown(body) if isinstance(body, pd.DataFrame) else body}",
            flush=True,
        )

    def save(self, draw, name):
        """Write the matplotlib figure that `draw` returns beside the results folder, if there is one."""
        if self.out:
            path = self.out.with_name(f"{self.out.name}-{name}.png")
            path.parent.mkdir(parents=True, exist_ok=True)
            draw().savefig(path, dpi=100)
        elif not self.options.measured:
            draw()  # So that a quick run shows that this works too.
        print(f"\nDrawn in {path}" if self.out else "\nGive --out DIR to keep the picture.")

    def _report(self, name, part, results):
        self.results[name] = results
        if self.size != "full" and (self.options.scenarios or self.options.algorithms):
            self.show(
                f"{name}: {part.metrics[0]}", grid(results, part.metrics[0])
            )  # A report needs them all.
        else:
            part.report(self, results)

    def _say_how_long(self, parts):
        hours = {
            name: part.hours * (self.options.runs or part.runs[-1]) / part.runs[-1]
            for name, part in parts.items()
        }
        bound = "at most" if self.options.scenarios or self.options.algorithms else "about"
        each = ", ".join(
            f"{name} {time:.2g}" if time < 10 else f"{name} {time:.0f}" for name, time in hours.items()
        )
        print(
            f"This takes {bound} {sum(hours.values()):.1f} hours of one core ({each}), "
            f"less what {self.out} holds. After an interruption, repeat the command to go on.",
            flush=True,
        )


def _parser(description, parts):
    parser = argparse.ArgumentParser(description=description)
    add, size = parser.add_argument, parser.add_mutually_exclusive_group()
    size.add_argument("--quick", action="store_true", help="seconds: only shows that it works")
    size.add_argument(
        "--full", action="store_true", help="the published protocol; resumable; updates measured/"
    )
    size.add_argument("--measured", action="store_true", help="run nothing: report the tables of measured/")
    several = {"nargs": "+", "action": "extend"}
    add("--parts", "--part", "--only", choices=parts, help="only these", **several)
    add("--scenarios", metavar="LABEL", help="only these; * stands for any text", **several)
    add("--algorithms", "--trackers", metavar="LABEL", help="likewise", **several)
    add("--runs", type=_positive, help="runs of each kind, in place of the size's own number")
    add("--seed", type=_positive, default=1, help="with --full: the first seed, to extend the measured runs")
    add("--out", type=Path, help="the results folder (with --full: results/NAME)")
    add("--jobs", type=int, help="workers (all cores, once the work is worth it)")
    add("--scheduler", help="the address of a Dask scheduler")
    return parser


def _positive(text):
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def _matching(given, patterns):
    labelled = given if isinstance(given, dict) else {name: name for name in given}
    return {
        label: each
        for label, each in labelled.items()
        if any(fnmatchcase(label, pattern) for pattern in patterns or ["*"])
    }


def _or_exit(expected, function, *arguments):
    try:
        return function(*arguments)
    except expected as error:
        print(error, file=sys.stderr)
        sys.exit(2)
