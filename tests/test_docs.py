"""The docs' Python examples run, their dynsim commands start, and every study runs at its quick size."""

import re
import shlex
import shutil

import pytest
from forking import forked
from support import ROOT

import dynsim
from dynsim import cli
from dynsim._commands import default_algorithm
from dynsim._names.registry import ALGORITHMS, OBSERVERS, SCENARIOS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
STUDIES = [path for path in sorted((ROOT / "scenarios").glob("*.py")) if "Study(" in path.read_text("utf-8")]
UNPUBLISHED = {"dispatch": "over the grid", "drift": "over tuned `spsa`", "live": "over one rig"}
BESIDE_PUBLISHED = r"\d ± \S+ \(-?\d"


def examples(page, language="python"):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def commands(page):
    return re.findall(r"\bdynsim ((?:run|replay) .*)", "".join(examples(page, "sh")))


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_a_pages_examples_run_in_order(page, tmp_path):
    (tmp_path / "page.py").write_text("\n".join(examples(page)), encoding="utf-8")
    done = forked("page.py", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("command", [command for page in PAGES for command in commands(page)])
def test_a_command_parses_and_its_runs_start(command, tmp_path, monkeypatch):
    """In full, some of them take many minutes."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "load.csv").write_text("demand (MW)\n400\n420\n", encoding="utf-8")
    options = vars(cli._parse(shlex.split(command, comments=True)))
    for scenario in [options["scenario"], *options.get("more", [])]:
        for algorithm in options.get("algorithms") or [
            options.get("algorithm") or default_algorithm(scenario)
        ]:
            assert dynsim.Simulation(scenario, algorithm).run(until=20).evaluations == 20


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


def test_the_readme_leads_to_every_page_and_notebook():
    readme = (ROOT / "README.md").read_text("utf-8")
    files = [*PAGES[1:], *(ROOT / "tutorials").glob("*.ipynb")]
    assert [file.name for file in files if f"({file.parent.name}/{file.name})" not in readme] == []


def test_the_reference_lists_every_public_name():
    packages = ["algorithms", "analysis", "benchmarks", "components", "observers", "testing"]
    names = {name for each in packages for name in getattr(dynsim, each).__all__}
    names |= set(dynsim.__all__) - {*packages, "__version__"}
    for registry in (SCENARIOS, ALGORITHMS, OBSERVERS):
        names |= {name for name, cls in registry.classes.items() if cls.__module__.startswith("dynsim.")}
    listed = re.findall(r"`([\w-]+)`", (ROOT / "docs" / "reference.md").read_text("utf-8"))
    assert names - set(listed) == set()


@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study.name)
def test_a_study_prints_its_figures_beside_the_published_ones(study, tmp_path):
    done = forked(study, "--quick", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert re.search(UNPUBLISHED.get(study.stem, BESIDE_PUBLISHED), done.stdout)
    assert not list(tmp_path.iterdir())


def test_a_short_trial_does_not_replace_measured_runs(tmp_path):
    shutil.copytree(ROOT / "scenarios", tmp_path, dirs_exist_ok=True)
    before = (table := tmp_path / "measured/tracking-table.csv").read_bytes()
    narrow = ["--parts", "table", "--scenarios", "F8", "--algorithms", "acfpso", "--runs", 1]
    done = forked("tracking.py", "--full", *narrow, cwd=tmp_path)
    assert "it has more runs of acfpso on F8" in done.stderr
    assert table.read_bytes() == before


def test_the_pages_tables_are_those_of_the_measured_runs():
    done = forked(ROOT / "docs" / "fill_tables.py", "--check")
    assert done.returncode == 0, done.stdout + done.stderr
