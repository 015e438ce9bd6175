"""The runner that the studies in this folder share: three sizes, and our figures beside published ones."""

import argparse
import functools
import math
import sys
from pathlib import Path

import pandas as pd

import dynsim


def published(name):
    """A table of the folder `published`. Its first lines name its source."""
    return pd.read_csv(Path(__file__).with_name("published") / f"{name}.csv", comment="#")


class Study:
    """A study's command line. Create one first thing in the script.

    Attributes:
        size: "quick" takes seconds and only shows that the script works; "default" takes minutes;
            "full" is the published protocol, and is stored so that it can be resumed.
    """

    def __init__(self, description, add_arguments=None):
        parser = argparse.ArgumentParser(description=description)
        size = parser.add_mutually_exclusive_group()
        size.add_argument("--quick", action="store_true", help="seconds: only shows that it works")
        size.add_argument("--full", action="store_true", help="the published protocol; resumable")
        parser.add_argument("--runs", type=int, help="runs of each kind, in place of the size's own number")
        parser.add_argument("--out", type=Path, help="the results folder (with --full: results/NAME)")
        parser.add_argument("--jobs", type=int, help="workers (all cores, once the work is worth it)")
        parser.add_argument("--scheduler", help="the address of a Dask scheduler")
        if add_arguments:
            add_arguments(parser)
        self.options = parser.parse_args()
        self.size = "quick" if self.options.quick else "full" if self.options.full else "default"
        self.out = self.options.out or (
            Path("results", Path(sys.argv[0]).stem) if self.options.full else None
        )
        self._failures = 0

    def pick(self, quick, default, full):
        """The argument that belongs to this study's size."""
        return {"quick": quick, "default": default, "full": full}[self.size]

    def run(self, scenarios, algorithms, runs, curves=False, **experiment_options):
        """The results of one experiment. All of a study's experiments share its folder."""
        options = self.options
        try:
            experiment = dynsim.Experiment(
                scenarios, algorithms, options.runs or runs, out=self.out, **experiment_options
            )
            results = experiment.run(
                jobs=options.jobs, scheduler=options.scheduler, progress=True, curves=curves
            )
        except dynsim.DynsimError as error:
            print(error, file=sys.stderr)
            sys.exit(2)
        except KeyboardInterrupt:
            print("Interrupted." + (" Repeat the command to go on." if self.out else ""), file=sys.stderr)
            sys.exit(130)
        self._failures += (results["failure"] != "").sum()
        return results

    @staticmethod
    def joined(parts):
        """The results of several experiments as one frame."""
        return pd.concat(parts, ignore_index=True)

    def beside(self, title, results, metric, published, decimals=2):
        """Print our means beside `published`: {(scenario, algorithm): (mean, standard error or None)}.

        Returns the figures, with `ratio`, and `z`: the gap in combined standard errors.
        """
        ours = dynsim.analysis.summary(results, metric).set_index(["scenario", "algorithm"])
        if not any(key in published for key in ours.index):
            return None
        theirs = pd.DataFrame(
            [published[key] for key in ours.index if key in published],
            index=ours.index[[key in published for key in ours.index]],
            columns=["published", "published_error"],
            dtype=float,
        )
        both = ours.join(theirs, how="inner")
        both["ratio"] = both["mean"] / both["published"]
        combined = (both["standard_error"] ** 2 + both["published_error"].fillna(0) ** 2) ** 0.5
        both["z"] = (both["mean"] - both["published"]) / combined
        figure = functools.partial(_figure, decimals=decimals)
        shown = both[["runs"]].assign(
            ours=list(map(figure, both["mean"], both["standard_error"])),
            published=list(map(figure, both["published"], both["published_error"])),
            ratio=both["ratio"].round(2),
            z=both["z"].round(1),
        )
        self.show(title, shown.reset_index().to_string(index=False, na_rep=""))
        return both

    def tabulate(self, results, name):
        """With --full, write each metric's mean, standard error and runs to `measured/SCRIPT-NAME.csv`."""
        if self.size == "full":
            metrics = results.select_dtypes("number").columns.difference(["seed", "evaluations"], sort=False)
            parts = {metric: dynsim.analysis.summary(results, metric) for metric in metrics}
            table = pd.concat(parts, names=["metric", None]).reset_index("metric")
            path = Path(__file__).with_name("measured") / f"{Path(sys.argv[0]).stem}-{name}.csv"
            path.parent.mkdir(exist_ok=True)
            table.to_csv(path, index=False, float_format="%.6g", lineterminator="\n")

    def save(self, figure, name):
        """Write a matplotlib figure beside the results folder, if there is one."""
        if self.out:
            path = self.out.with_name(f"{self.out.name}-{name}.png")
            path.parent.mkdir(parents=True, exist_ok=True)
            figure.savefig(path, dpi=100)
        print(f"\nDrawn in {path}" if self.out else "\nGive --out DIR to keep the picture.")

    def show(self, title, body):
        """Print one titled part of the study."""
        caveat = " (a quick run: these figures mean nothing)" if self.size == "quick" else ""
        print(f"\n## {title}{caveat}\n\n{body}", flush=True)

    def finish(self):
        """Exit, with status 1 if any run failed."""
        sys.exit(f"{self._failures} runs failed" if self._failures else 0)


def _figure(mean, error, decimals):
    style = f".{decimals}f" if not mean or 0.05 <= abs(mean) < 1000 else ".2g" if abs(mean) < 1 else ".0f"
    return f"{mean:{style}}" + ("" if math.isnan(error) else f" ± {error:{style}}")
