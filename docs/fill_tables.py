"""Writes the pages' tables from scenarios/measured/. With --check it only names those that are out of date.

A table follows a line such as `<!-- expensive matched: A matched rival -->`: the script, its parts, and
the title under which `--measured` prints it.
"""

import argparse
import contextlib
import functools
import io
import re
import runpy
import sys
from pathlib import Path

DOCS = Path(__file__).parent
STUDIES = DOCS.parent / "scenarios"
MARKED = re.compile(r"^(<!-- ([\w ]+): (.+) -->\n)((?:\|.*\n)*)", re.M)


@functools.cache
def printed(command):
    """What a study's parts print, by title."""
    script, *parts = command.split()
    sys.argv = [str(STUDIES / f"{script}.py"), "--measured", "--parts", *parts]
    with contextlib.redirect_stdout(text := io.StringIO()), contextlib.suppress(SystemExit):
        runpy.run_path(sys.argv[0], run_name="__main__")
    return dict(re.findall(r"^## (.*)\n\n((?:\|.*\n)+)", text.getvalue(), re.M))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    only_checks, stale = parser.parse_args().check, []
    sys.path.insert(0, str(STUDIES))
    for page in sorted(DOCS.glob("*.md")):
        text = page.read_text("utf-8")
        filled = MARKED.sub(lambda found: found[1] + printed(found[2])[found[3]], text)
        if filled != text and only_checks:
            stale.append(page.name)
        elif filled != text:
            page.write_text(filled, "utf-8", newline="\n")
    sys.exit(f"Run docs/fill_tables.py: the tables of {', '.join(stale)} are out of date" if stale else 0)


if __name__ == "__main__":
    main()
