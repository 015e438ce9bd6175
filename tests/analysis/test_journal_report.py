import numpy as np
from support import Guess

import dynsim
from dynsim.analysis._journal_digest import Digest
from dynsim.cli import main

NAME = "</title><img src=x onerror=alert(1)>$\\broken{$ 温度"


def test_the_page_of_a_running_journal_shows_names_as_text(tmp_path, page):
    path, bounds = tmp_path / "run.jsonl", {NAME: (0, 1), "gain": dynsim.Real(1, 99, log=True), "fixed": 2}
    with dynsim.Online(Guess, bounds, constraints=1, journal=path) as online:
        assert main(["report", str(path)]) == 0
        online.ask()
        online.tell([1, np.nan, 3, np.inf, 5, 6, 7], [0, 0, 1, 0, 1, 1, -1])
        online.change()
    with dynsim.Online(Guess, bounds, constraints=1, journal=path):
        with path.open("ab") as file:
            file.write(b'{"_event":"read')
        assert main(["report", str(path)]) == 0
    page.goto((tmp_path / "run.html").as_uri())
    assert (
        page.locator(".headline").inner_text()
        == "Readings: 7. Failed: 2. Infeasible: 3. Changes: 1. Restarts: 1."
    )
    assert page.locator("h3").all_inner_texts()[2:4] == [NAME, "gain"]
    assert page.evaluate("[...document.images].map(image => image.naturalWidth)") == [1100] * 5


def test_a_long_journal_is_thinned_but_counted_whole(tmp_path):
    values = np.arange(10_000.0)
    values[::100] = np.nan
    with dynsim.Online(Guess(sizes=(10_000,)), [(0, 1)], journal=tmp_path / "run.jsonl") as online:
        online.ask()
        online.tell(values)
    stretches = Digest(tmp_path / "run.jsonl").stretches
    assert [(each.number, each.least, each.most) for each in stretches[:2]] == [(1, 1, 8), (10, 9, 17)]
    assert (sum(each.readings for each in stretches), sum(each.failed for each in stretches)) == (10_000, 100)


def test_a_file_that_is_no_journal_gets_one_line(tmp_path, capsys):
    (tmp_path / "notes.txt").write_text("some\nnotes", encoding="utf-8")
    assert main(["report", str(tmp_path / "notes.txt")]) == 2
    assert "is not a dynsim journal" in capsys.readouterr().err
