"""Every Python example in the README and the docs runs, and every study runs at its quick size."""

import re

import pytest
from support import ROOT, python

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
STUDIES = [path for path in sorted((ROOT / "scenarios").glob("*.py")) if "Study(" in path.read_text("utf-8")]


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_a_pages_examples_run_in_order(page, tmp_path):
    (tmp_path / "page.py").write_text("\n".join(examples(page)), encoding="utf-8")
    done = python("page.py", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study.name)
def test_a_study_prints_its_figures_beside_the_published_ones(study, tmp_path):
    done = python(study, "--quick", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert re.search(r"over the grid" if study.stem == "dispatch" else "ours +published", done.stdout)
    assert not list(tmp_path.iterdir())
