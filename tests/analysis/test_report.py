import numpy as np
import pytest
from support import Drift, Guess, variant

import dynsim
from dynsim.analysis import write_report

MARKUP = "<img src=x onerror=\"document.title='run'\">_|=../"


def test_the_report_in_a_browser(tmp_path, page):
    def fail(self, change):
        raise ValueError(f"</pre>{MARKUP}")

    algorithms = {"mpso": "mpso", MARKUP: Guess, "fragile": variant(Guess, react=fail)}
    with pytest.warns(dynsim.DynsimWarning, match="runs failed"):
        dynsim.Experiment(Drift, algorithms, 7, out=tmp_path).run(jobs=1)
        path = write_report(tmp_path)
    requests, complaints = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    page.goto(path.as_uri())

    assert page.locator("h2").all_inner_texts() == ["Verdict", "Tables", "Plots", "Settings"]
    assert (
        page.locator(".headline")
        .inner_text()
        .startswith("On Drift, mpso has the best mean offline_error, significantly")
    )
    assert "7 of 21 runs failed" in page.locator("#failures").inner_text()
    assert page.locator("#tables thead th").all_inner_texts()[1:4] == list(algorithms)
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 300)") == [True] * 4
    page.get_by_text("As LaTeX").first.click()
    assert page.locator(".source pre").first.inner_text().startswith(r"\begin{table}")
    assert ([url for url in requests if not url.startswith("data:")], complaints) == ([path.as_uri()], [])
    page.set_viewport_size({"width": 400, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 400


@pytest.mark.filterwarnings("ignore::dynsim.DynsimWarning")
@pytest.mark.parametrize(
    ("scenarios", "expected"),
    [
        ({"a": Drift(environments=1)}, "Only Guess was run"),
        ({"a": Drift, "b": variant(Drift, optimum=lambda self: None, maximize=True)}, "higher is better"),
        ({"a": variant(Drift, objective=lambda self, x: np.nan)}, "the error is undefined"),
        ({"a": variant(Drift, objective=lambda self, x: 1 / 0)}, "no verdict"),
        ({"a": Drift, "b": variant(Drift, objective=lambda self, x: 1 / 0)}, "no value in 1 of 1 runs"),
    ],
)
def test_unusual_results_get_a_report(tmp_path, scenarios, expected):
    dynsim.Experiment(scenarios, Guess, out=tmp_path).run(jobs=1)
    assert expected in write_report(tmp_path).read_text(encoding="utf-8")


def test_on_a_phone_the_first_number_shows_without_scrolling(tmp_path, page):
    dynsim.Experiment("mpb:dim=2,period=30,environments=2,peaks=3", ["mqso", "random"], 2, out=tmp_path).run(
        jobs=1
    )
    page.set_viewport_size({"width": 400, "height": 800})
    page.goto(dynsim.analysis.write_report(tmp_path).as_uri())
    box = page.locator("td", has_text="±").first.bounding_box()
    assert box["x"] + box["width"] <= 400
