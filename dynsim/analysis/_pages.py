"""Fills an HTML template of this package."""

import base64
import io
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from dynsim._version import __version__
from dynsim.experiments._folder import write_atomically


def write_page(path: Path, template: str, **values: Any) -> None:
    """Every text in `values` is escaped."""
    import jinja2

    templates = jinja2.Environment(loader=jinja2.PackageLoader("dynsim.analysis", ""), autoescape=True)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    page = templates.get_template(template).render(version=__version__, **values)
    write_atomically(path, page.encode(errors="replace"))


def picture(draw: Callable[..., Any], inches: tuple[float, float], dpi: int) -> str:
    """A data address. Matplotlib's Figure is used without pyplot, so no window or backend is involved."""
    from matplotlib.figure import Figure

    figure, file = Figure(figsize=inches, layout="constrained"), io.BytesIO()
    with warnings.catch_warnings():
        # Long names and glyphs that the font lacks only spoil a label; the tables have them whole.
        warnings.simplefilter("ignore", UserWarning)
        draw(ax=figure.subplots())
        figure.savefig(file, format="png", dpi=dpi)
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()
