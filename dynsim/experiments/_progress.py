"""Shows how far an experiment has come, on standard error or in a notebook."""

import importlib.util
import math
import sys
import time

import tqdm

_SECONDS_BETWEEN_LINES = 10


class Progress:
    """A bar in a terminal or a notebook. Elsewhere, as in a log, an occasional line if `show` is true."""

    def __init__(self, total: int, stored: int, show: bool | None) -> None:
        self._total, self._done = total, stored
        self._started, self._last_line = time.monotonic(), -math.inf
        self._bar = None
        in_notebook = "ipykernel" in sys.modules
        has_screen = in_notebook or (sys.stderr is not None and sys.stderr.isatty())
        self._prints_lines = bool(show) and not has_screen
        if has_screen and show is not False:
            widgets = in_notebook and importlib.util.find_spec("ipywidgets")
            bar = importlib.import_module("tqdm.notebook").tqdm if widgets else tqdm.tqdm
            self._bar = bar(total=total, initial=stored, unit="run", leave=in_notebook, smoothing=0.05)
        elif self._prints_lines and stored:
            print(f"{stored} of {total} runs are already stored", file=sys.stderr)

    def advance(self, succeeded: bool) -> None:
        """Count one more run."""
        self._done += 1
        now = time.monotonic()
        is_due = self._done == self._total or now - self._last_line >= _SECONDS_BETWEEN_LINES
        if self._bar is not None:
            self._bar.update()
        elif self._prints_lines and succeeded and is_due:
            self._last_line = now
            print(f"{self._done} of {self._total} runs done in {now - self._started:.0f} s", file=sys.stderr)

    def close(self) -> None:
        """Take the bar down."""
        if self._bar is not None:
            self._bar.close()
