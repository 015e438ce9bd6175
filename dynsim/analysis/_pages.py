"""Fills an HTML template of this package."""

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
