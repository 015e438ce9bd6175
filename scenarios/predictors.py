"""Figures 3 and 4 of Ahrari et al.: the predictors alone, with no optimiser. A part of multimodal.py."""

import numpy as np
import pandas as pd
from figures import by_cell, curves_of
from matplotlib.figure import Figure

import dynsim
from dynsim.components import AMLP, FixedLevel

TIME = np.arange(60)
NOISES = {f"noise {noise:g}": np.full(len(TIME), noise) for noise in (0, 0.001, 0.1)}
NOISES["varying noise"] = 0.001 * np.exp(5 * np.sin(np.pi * TIME / 30))
PREDICTORS = {f"level {level}": FixedLevel(level=level) for level in (1, 2, 3, 4, 5, 6, 7, 9)}
PREDICTORS["amlp"] = AMLP(max_level=6)


def sample_path(rng, noises):
    """The paper's Equation 9 in 10-D: a point that turns while its distance from the origin swings."""
    plane = np.linalg.qr(np.column_stack([np.ones(10), rng.normal(size=10)])).Q.T
    time = TIME[:, None]
    turned = np.cos(np.pi * time / 30) * plane[0] + np.sin(np.pi * time / 30) * plane[1]
    return (1 + 0.5 * np.sin(np.pi * time / 10)) * turned + noises[:, None] * rng.normal(size=(len(TIME), 10))


def levels(study):
    """`error` is the geometric mean over time of the distance from the prediction to the truth."""
    runs = []
    for label, noises in NOISES.items():
        for seed in study.seeds:
            path = sample_path(np.random.default_rng(seed), noises)
            for name, predictor in PREDICTORS.items():
                errors = [
                    np.linalg.norm(predictor.predict(path[:time]).point - path[time]) for time in TIME[1:]
                ]
                series = {"error": dynsim.Curve(TIME[1:], errors, "environment")}
                runs.append((label, name, seed, np.exp(np.log(errors).mean()), series, ""))
    return pd.DataFrame(
        runs, columns=["scenario", "algorithm", "seed", "error", "series", "higher_is_better"]
    )


def report_levels(study, results):
    study.show("Figures 3 and 4: prediction error", by_cell(results, "error").map("{:.2g}".format))

    def figures_3_4():
        picture = Figure(figsize=(10, 7), layout="constrained")
        first = results.query("seed == 1").groupby("scenario", sort=False)
        for (label, runs), ax in zip(first, picture.subplots(2, 2).ravel(), strict=True):
            curves = curves_of(runs, "error").set_axis(TIME[1:])
            curves.plot(
                ax=ax, logy=True, title=label, xlabel="environment", style={"amlp": "k."}, legend=False
            )
        picture.supylabel("prediction error")
        picture.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=5)
        return picture

    study.save(figures_3_4, "figures-3-4")
