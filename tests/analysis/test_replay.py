import json
import re

import numpy as np
import pytest
from support import Drift, Guess, Line, Script, Walled, variant

import dynsim
from dynsim.analysis import write_replay
from dynsim.cli import main


def opened(page, path):
    """Returns the list of requests and errors, which goes on growing."""
    noise = []
    page.on(
        "request", lambda request: request.url.startswith(("file:", "data:")) or noise.append(request.url)
    )
    page.on("console", lambda message: noise.append(message.text))
    page.on("pageerror", lambda error: noise.append(str(error)))
    page.goto(path.as_uri())
    return noise


def data(path):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', path.read_text("utf-8"))[1])


def test_the_default_run_is_small_and_can_be_driven_by_keys_and_buttons(tmp_path, page):
    path = tmp_path / "run.html"
    assert main(["replay", "gmpb:dim=2", "bandit-es", "--out", str(path)]) == 0
    assert path.stat().st_size < 10_000_000
    noise, status, slider = opened(page, path), page.get_by_role("status"), page.get_by_role("slider")

    def picture():
        return page.evaluate("document.getElementById('landscape').toDataURL()")

    first = picture()
    for key, expected in [
        ("End", "500,000, environment 99"),
        ("Home", "environment 0"),
        ("PageDown", "environment 1"),
    ]:
        page.keyboard.press(key)
        assert expected in status.inner_text()
    assert picture() != first
    page.keyboard.press("ArrowLeft")
    assert "Evaluation 5,000, environment 0" in status.inner_text()
    page.get_by_role("button", name="Step", exact=True).click()
    assert "environment 1" in status.inner_text()
    slider.fill("1000")
    assert "environment 50" in status.inner_text()
    page.keyboard.press("Space")
    page.wait_for_function("() => document.getElementById('slider').value > 1002")
    page.get_by_role("button", name="Pause").click()
    paused_at = slider.input_value()
    page.wait_for_timeout(200)
    assert (slider.input_value(), noise) == (paused_at, [])
    page.set_viewport_size({"width": 400, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 400


def test_awkward_runs_show_and_a_name_stays_text(tmp_path, page):
    name = "</title></script><img src=x onerror=alert(1)>"
    void = variant(Drift, objective=lambda self, x: np.nan, optimum=lambda self: None)
    for scenario in (Walled(deadline=9, environments=2), void(environments=1), Line()):
        noise = opened(page, write_replay(scenario, type(name, (Guess,), {}), tmp_path / "run.html"))
        page.keyboard.press("End")
        assert (page.locator("h1").inner_text().startswith(name), noise) == (True, [])
        assert "environment" in page.get_by_role("status").inner_text()


def test_the_frames_of_a_run_worked_by_hand(tmp_path):
    run = data(write_replay(Line(deadline=2), Script([5, 2, 3]), tmp_path / "run.html"))
    assert [frame["value"] for frame in run["frames"]] == [5, 2, 2, 2, 105, 102, 102, 102]
    assert [frame["deployed"] for frame in run["frames"][:2]] == [[], [200]]
    assert (run["changes"], run["deployments"], run["scenes"][1]["optimum"]) == ([4], [2], 100)


def test_a_long_schedule_is_thinned(tmp_path):
    endless = variant(
        Line, schedule=lambda self: map(dynsim.Change, range(1, 450)), period=None, environments=None
    )
    run = data(write_replay(endless, Guess, tmp_path / "run.html"))
    assert [scene["number"] for scene in run["scenes"]] == list(range(0, 449, 4))


@pytest.mark.parametrize("more", [["--out", "notes.txt"], ["--out", "a.html", "--dims", "7"], []])
def test_a_mistake_exits_2_with_one_line(more, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["replay", "mpb", *more]) == 2
    assert (len(capsys.readouterr().err.splitlines()), list(tmp_path.iterdir())) == (1, [])


class Slide(dynsim.ContinuousScenario):
    bounds, duration = [(0, 10)], 4

    def objective(self, x, t):
        return x[0] + t

    def reading_noise(self, x, value, rng):
        return value + 0.5

    def optimum(self, t):
        return t


def test_a_continuous_run_worked_by_hand_and_the_scale_of_its_curve(tmp_path, page):
    path = write_replay(Slide, Script([0.05, 0.002, 3, 4]), tmp_path / "run.html")
    frames = data(path)["frames"]
    assert [frame["reading"] for frame in frames] == pytest.approx([1.55, 2.502, 6.5, 8.5])
    assert [frame["value"] - frame["optimum"] for frame in frames] == pytest.approx([0.05] * 4)
    page.add_init_script(
        "labels = []; CanvasRenderingContext2D.prototype.fillText = text => labels.push(text)"
    )
    assert opened(page, path) == []
    assert {"0.01", "0.1"} <= set(page.evaluate("labels"))


def test_the_command_replays_a_continuous_scenario_with_drift_tracker(tmp_path):
    assert main(["replay", "drifting:duration=30", "--out", str(tmp_path / "run.html")]) == 0
    assert "<h1>drift-tracker on drifting" in (tmp_path / "run.html").read_text("utf-8")
