"""Every evaluation, with the step that asked for it."""

import itertools
from collections import Counter, deque
from typing import TYPE_CHECKING, Any

import numpy as np

from dynsim.core.batch import Block
from dynsim.core.events import Note
from dynsim.core.naming import labels, shown
from dynsim.core.observer import Deployment, Environment, Observer
from dynsim.core.options import option
from dynsim.core.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd

_MOST_NUMBERS = 50_000_000  # 400 MB.


class Trace(Observer):
    """The latest evaluations and events as DataFrames, and where the whole budget went. It adds no metric.

    Attributes:
        dropped: how many of the earliest evaluations it no longer holds.
    """

    limit: int = option(100_000, "how many of the latest evaluations, and of events, it keeps", 1, 10**7)
    __dynsim_wants_steps__ = True

    def on_start(self) -> None:
        problem = self.simulation.problem
        self._is_noisy = problem.noisy and isinstance(self.scenario, Scenario)
        self._columns = [
            "value",
            *["violation"] * problem.constrained,
            *["reading"] * self._is_noisy,
        ]
        self._variables = labels(problem, taken=["time", "environment", "step", "path", *self._columns])
        self._columns += self._variables
        # A ring, whose rows are the tick, the environment, the step's number and then those columns.
        width = 3 + len(self._columns)
        self._rows = np.empty((min(self.limit, _MOST_NUMBERS // width), width))
        self._steps: dict[tuple[str, str], int] = {}
        self._spent: Counter[str] = Counter()
        self._events: deque[tuple[int, int, str, dict[str, Any]]] = deque(maxlen=self.limit)
        self._seen = 0

    @property
    def dropped(self) -> int:
        return max(0, self._seen - len(self._rows))

    def on_evaluations(self, block: Block) -> None:
        count, capacity = len(block), len(self._rows)
        rows = np.empty((count, self._rows.shape[1]))
        rows[:, 0] = np.arange(block.start + 1, block.start + count + 1)
        rows[:, 1:3] = block.environment, self._steps.setdefault((block.step, block.path), len(self._steps))
        rows[:, 3], rows[:, -block.points.shape[1] :] = block.values, block.points
        if block.violation is not None:
            rows[:, 4] = block.violation
        if self._is_noisy:
            rows[:, -1 - block.points.shape[1]] = block.readings
        self._rows[np.arange(self._seen, self._seen + count)[-capacity:] % capacity] = rows[-capacity:]
        self._seen += count
        self._spent[block.step] += count

    def on_note(self, note: Note) -> None:
        self._events.append((note.time, self.scenario.environment, note.name, note.details))

    def on_deployment(self, deployment: Deployment) -> None:
        details = {"point": shown(self.simulation.problem, deployment.point)}
        self._events.append((deployment.time, self.scenario.environment, "deployment", details))

    def on_environment_end(self, environment: Environment) -> None:
        self._events.append((environment.end, environment.number, "end of environment", {}))

    def evaluations(self) -> "pd.DataFrame":
        """A row per evaluation: `time`, `environment`, `step`, `path`, `value`, any `violation`, the point.

        `path` lists the algorithm's methods that led to it. `value` is the truth, in the scenario's own sign.
        Under noise there is the `reading` too.
        """
        import pandas as pd

        rows = self._rows[np.arange(self.dropped, self._seen) % len(self._rows)]
        times, environments, numbers = rows[:, :3].astype(np.int64).T
        steps, paths = np.array(list(self._steps), dtype=object).reshape(-1, 2)[numbers].T
        first = pd.DataFrame({"time": times, "environment": environments, "step": steps, "path": paths})
        frame = first.join(pd.DataFrame(rows[:, 3:], columns=self._columns))
        integer = self.simulation.problem.integer
        whole = [] if integer is None else itertools.compress(self._variables, integer)
        return frame.astype({name: int for name in whole if (frame[name].abs() < 2**62).all()})

    def events(self) -> "pd.DataFrame":
        """A row per note, deployment and end of an environment: `time`, `environment`, `name`, `details`."""
        import pandas as pd

        return pd.DataFrame(list(self._events), columns=["time", "environment", "name", "details"])

    def budget(self) -> "pd.DataFrame":
        """The `evaluations` and their `share` by step, most first. It covers the dropped ones too."""
        import pandas as pd

        spent = pd.DataFrame(self._spent.most_common(), columns=["step", "evaluations"]).set_index("step")
        return spent.assign(share=spent["evaluations"] / max(1, self._seen))
