"""Every notebook runs from top to bottom in a fresh kernel, draws a picture, and warns of nothing."""

import re

import nbformat
import pytest
from nbclient import NotebookClient
from support import ROOT

NOTEBOOKS = sorted((ROOT / "tutorials").glob("*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs(path, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)  # The kernel then draws in the page.
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # The other cores have tests of their own.
    notebook = nbformat.read(path, as_version=4)
    if "comparing" not in path.name:  # Elsewhere, further seeds would only repeat what the first has checked.
        for cell in notebook.cells:
            cell.source = re.sub(r"\bruns=\d+", "runs=1", cell.source)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert [output.text for output in outputs if "Warning" in output.get("text", "")] == []
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_its_links_lead_somewhere(path):
    cells = nbformat.read(path, as_version=4).cells
    targets = re.findall(
        r"\]\(([^)#]+)", "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    )
    assert targets
    assert [target for target in targets if not (path.parent / target).exists()] == []
