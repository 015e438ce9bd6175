"""The replay: one run as one HTML page that needs no network."""

import base64
import math
import os
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from dynsim._objects.copying import keeping_global_streams, snapshot
from dynsim._pictures.landscape import Dims, Landscape, read_dims, sample_landscape
from dynsim._pictures.moment import Moment
from dynsim._simulation.simulation import Simulation, moment_of
from dynsim._simulation.suspicions import endlessness
from dynsim.analysis._pages import write_page
from dynsim.core.batch import Floats
from dynsim.core.continuous import ContinuousScenario, at_tick
from dynsim.core.errors import DynsimWarning, SettingError
from dynsim.core.events import Change, Deadline, End
from dynsim.core.naming import labels
from dynsim.core.observer import Deployment, Observer
from dynsim.core.scenario import are_feasible, as_number

# These bound the page's size, at about 10 MB, whatever the run.
_MOST_ENVIRONMENTS, _FRAMES, _MOST_FRAMES_EACH = 200, 2_000, 60
_MOST_MEMBERS, _MOST_OPTIMA, _MOST_MARKS = 150, 50, 20_000
_SIDES = {1: 400, 2: 110}
_SAMPLING_SECONDS = 60.0  # For all landscapes together.
_SCALE = 1000  # Points are stored in thousandths of the box.
_SHADES, _INFEASIBLE = 126, 128  # A cell is a shade from 1, best last, or 0 for no value; plus this flag.


def write_replay(
    scenario: Any,
    algorithm: Any,
    path: str | os.PathLike[str],
    *,
    seed: int = 1,
    dims: Dims = None,
) -> Path:
    """Run once, write a page that plays the run back, and return its path.

    The page has about 2,000 frames. Of more than 200 environments it shows every second, or third, and so on.

    Args:
        scenario: an object, a class or a name; `algorithm` likewise.
        dims: the one or two variables to show. The others are held at the optimum, or else at the best point.
    """
    path = Path(path).expanduser()
    if path.suffix.lower() not in (".html", ".htm") or path.is_dir():
        raise SettingError(f"A replay needs a file name that ends in .html, not {str(path)!r}")
    recorder = _Recorder()
    simulation = Simulation(scenario, algorithm, seed, [recorder])
    for sentence in endlessness(simulation.scenario):
        warnings.warn(sentence, DynsimWarning, stacklevel=2)
    recorder.record(read_dims(dims, simulation.problem))
    result = simulation.run()
    algorithm_name, scenario_name = (
        given if isinstance(given, str) else type(built).__name__
        for given, built in ((algorithm, simulation.algorithm), (scenario, simulation.scenario))
    )
    title = f"{algorithm_name} on {scenario_name}"
    write_page(path, "replay.html", title=title, result=result, stride=recorder.stride, run=recorder.data())
    return path


@dataclass
class _Scene:
    """One environment's landscape and frames."""

    number: int
    frames: list[dict[str, Any]] = field(default_factory=list)
    landscape: dict[str, Any] = field(default_factory=dict)


class _Recorder(Observer):
    """Drives the simulation from pause to pause, and keeps a frame at each."""

    def on_start(self) -> None:
        self._scenes: list[_Scene] = []
        self._changes: list[int] = []
        self._deployments: list[int] = []
        self._expected = self.scenario.environments or 100
        # A continuous scenario is shown as if it stood still for so many ticks at a time.
        self._slice = (
            math.ceil(self.scenario.duration / 100) if isinstance(self.scenario, ContinuousScenario) else 0
        )
        self.stride = math.ceil(self._expected / _MOST_ENVIRONMENTS)
        self._frames_each = min(_MOST_FRAMES_EACH, _FRAMES * self.stride // self._expected)

    def on_deployment(self, deployment: Deployment) -> None:
        self._deployments.append(deployment.time)

    def record(self, dims: tuple[int, ...]) -> None:
        self._dims, simulation = dims, self.simulation
        self._is_log = moment_of(simulation).space.is_log[list(dims)]
        if self._slice:
            self._record_slices()
        while not simulation.finished:
            if self.scenario.environment % self.stride:
                simulation.run(until=Change)
            else:
                self._record_environment()
            self._changes += [simulation.clock] * (not simulation.finished)
            if len(self._scenes) > _MOST_ENVIRONMENTS:  # Only a schedule knew how many there would be.
                self.stride *= 2
                self._scenes = [scene for scene in self._scenes if not scene.number % self.stride]

    def _record_slices(self) -> None:
        simulation = self.simulation
        while not simulation.finished:
            start, due = simulation.clock, moment_of(simulation).next_event
            if start == due:
                self._changes += [start] * isinstance(simulation.step(), Change)
                continue
            if start >= self._slice * len(self._scenes):
                self._scenes.append(_Scene(len(self._scenes)))
            scene, end = self._scenes[-1], min(due, self._slice * len(self._scenes))
            count = math.ceil(self._frames_each * (end - start) / self._slice)
            self._record_stretch(
                scene, np.linspace(0, 1, count + 1)[1:], end, resample=end % self._slice == 0
            )
            scene.frames = _thinned(scene.frames, self._frames_each)

    def _record_stretch(self, scene: _Scene, shares: Floats, end: int, resample: bool = False) -> None:
        """Run to tick `end`, with a frame at each of those shares of the way."""
        simulation, start, moments = self.simulation, self.simulation.clock, []
        for tick in sorted({start + math.ceil(share * (end - start)) for share in shares} - {start}):
            simulation.run(until=min(tick, end))
            moments.append(moment_of(simulation))
            scene.frames.append(self._frame(moments[-1]))
        if any(moment.recommended is not None for moment in moments):
            scenario = snapshot(self.scenario)  # So that the run goes on as if nobody had looked.
            for frame, moment in zip(scene.frames[-len(moments) :], moments, strict=True):
                frame |= _truth(at_tick(scenario, moment.clock), moment)
        if resample or not scene.landscape:
            seconds, side = _SAMPLING_SECONDS * self.stride / self._expected, _SIDES[len(self._dims)]
            scene.landscape = self._encoded(
                sample_landscape(moment_of(simulation), self._dims, None, side, seconds)
            )

    def data(self) -> dict[str, Any]:
        problem = self.simulation.problem
        scenes = [scene for scene in self._scenes if scene.frames]
        has_optimum = all(scene.landscape["optimum"] is not None for scene in scenes)
        measures = ("best value", "error")
        if any(each["recommended"] for scene in scenes for each in scene.frames):
            measures = ("true value of the recommendation", "error of the recommendation")
        return {
            "axes": [
                {"name": labels(problem)[j], "low": problem.lower[j], "high": problem.upper[j], "log": is_log}
                for j, is_log in zip(self._dims, self._is_log.tolist(), strict=True)
            ],
            "maximize": problem.maximize,
            "hasOptimum": has_optimum,
            "measure": measures[has_optimum],
            "isContinuous": bool(self._slice),
            "end": self.simulation.clock,
            "changes": self._changes[:: len(self._changes) // _MOST_MARKS + 1],
            "deployments": self._deployments[:: len(self._deployments) // _MOST_MARKS + 1],
            "scenes": [scene.landscape | {"number": scene.number} for scene in scenes],
            "frames": [
                each | {"scene": place} for place, scene in enumerate(scenes) for each in scene.frames
            ],
        }

    def _record_environment(self) -> None:
        simulation, scene = self.simulation, _Scene(self.scenario.environment)
        self._scenes.append(scene)
        while not simulation.finished and self.scenario.environment == scene.number:
            # Only the next event is known, so each stretch gets frames, closer together at its start.
            shares = np.linspace(0, 1, self._frames_each + 1)[1:] ** 2
            self._record_stretch(scene, shares, moment_of(simulation).next_event)
            event = simulation.step()
            if isinstance(event, Deadline) and scene.frames:
                scene.frames[-1]["deployed"] = self._scaled(moment_of(simulation).deployed)
            if isinstance(event, (Change, End)) or len(scene.frames) > 4 * self._frames_each:
                scene.frames = _thinned(scene.frames, self._frames_each)

    def _frame(self, moment: Moment) -> dict[str, Any]:
        populations = moment.populations()[:_MOST_MEMBERS]
        room = _MOST_MEMBERS // max(1, len(populations))
        best = moment.best
        return {
            "clock": moment.clock,
            "value": best.value if best and best.feasible and math.isfinite(best.value) else None,
            "populations": [self._scaled(members[:room]) for members in populations],
            "latest": self._scaled(moment.latest),
            "best": self._scaled(best.point if best else None),
            "recommended": self._scaled(moment.recommended),
            "deployed": self._scaled(moment.deployed),
        }

    def _scaled(self, points: Floats | None) -> list[int]:
        """The shown coordinates of the points that are in the box, in one flat list."""
        if points is None:
            return []
        problem = self.simulation.problem
        rows = np.vstack([problem.lower, problem.upper, points])[:, self._dims]
        rows[:, self._is_log] = np.log(rows[:, self._is_log])
        unit = (rows[2:] - rows[0]) / (rows[1] - rows[0])
        return np.rint(_SCALE * unit[((unit >= 0) & (unit <= 1)).all(axis=1)]).astype(int).ravel().tolist()

    def _encoded(self, landscape: Landscape) -> dict[str, Any]:
        values = landscape.values.ravel()
        known = ~np.isnan(values)
        gains = values[known] * (1 if self.simulation.problem.maximize else -1)
        ranks = np.searchsorted(np.sort(gains), gains) / max(1, len(gains) - 1)
        cells = (_INFEASIBLE * ~landscape.feasible.ravel()).astype(np.uint8)
        cells[known] += (1 + np.rint(_SHADES * (1 - np.sqrt(1 - ranks)))).astype(np.uint8)
        is_line, optimum = len(self._dims) == 1, landscape.optimum
        return {
            "side": len(landscape.axes[0]),
            "cells": base64.b64encode(cells.tobytes()).decode(),
            "line": [None if math.isnan(each) else float(f"{each:.7g}") for each in values]
            if is_line
            else None,
            "range": [values[known].min(), values[known].max()] if known.any() else None,
            "through": landscape.through,
            "optima": self._scaled(landscape.optima[:_MOST_OPTIMA]),
            "optimum": optimum if optimum is not None and math.isfinite(optimum) else None,
        }


def _truth(scenario: Any, moment: Moment) -> dict[str, Any]:
    """A frame's true value of the recommendation, its optimum, and its last reading."""
    if moment.recommended is None:
        return {"value": None}
    with keeping_global_streams():
        value = as_number(moment.scenario, "evaluate", scenario.evaluate(moment.recommended[None].copy()))
        is_feasible, optimum = are_feasible(scenario, moment.recommended[None])[0], scenario.optimum()
    optimum = None if optimum is None else as_number(moment.scenario, "optimum", optimum)
    found = {"value": value if is_feasible else None, "optimum": optimum, "reading": moment.reading}
    return {name: each if each is not None and math.isfinite(each) else None for name, each in found.items()}


def _thinned(frames: list[dict[str, Any]], most: int) -> list[dict[str, Any]]:
    """Evenly chosen, with the first and the last."""
    return [
        frames[place]
        for place in np.unique(np.linspace(0, len(frames) - 1, min(most, len(frames))).astype(int))
    ]
