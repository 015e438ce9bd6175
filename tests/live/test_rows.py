import numpy as np
import pandas as pd
import pytest
from support import Beam, Guess, Script, suited_to, watched

import dynsim
from dynsim import Integer, Real
from dynsim._names.registry import ALGORITHMS

BOUNDS = {
    "volts": Real(0, 10, start=4.2),
    "gain": Real(1e-4, 1, log=True),
    "stages": Integer(1, 8),
    "length": 3,
}
MISSING = [np.nan, None, pd.NA, np.ma.masked]


def bowl(row):
    return row | {"value": (row["x0"] - 1) ** 2 + (row["x1"] + 2) ** 2}


@pytest.mark.parametrize("bounds", [Beam.bounds, [Real(-1, 1, start=0.9, max_step=0.1), Integer(-2, 2)]])
def test_the_machine_gets_the_points_of_the_rehearsal(bounds):
    diary = watched(Beam(duration=300, bounds=bounds), "drift-tracker")
    online = dynsim.Online("drift-tracker", bounds, informed=False)
    for point, reading in zip(diary.column("points").tolist(), diary.column("readings"), strict=True):
        (row,) = online.suggest()
        assert [row["x0"], row["x1"]] == point
        online.ingest([row | {"value": reading}])


def test_rows_out_of_order_and_repeated_worked_by_hand():
    online = dynsim.Online(Script([1, 2, 3], [7]), [(0, 9)])
    rows = online.suggest(2) + online.suggest(2)
    assert [(row["_id"], row["x0"]) for row in rows] == [(0, 1), (1, 2), (2, 3), (3, 1)]
    online.ingest([rows[2] | {"value": 30}, rows[1] | {"value": 20, "x0": 2.5}, {"x0": 8, "value": 5}])
    assert (online.evaluations, online.best[:2], online.algorithm.batches) == (3, ([8], 5), [])
    online.ingest(rows[3] | {"value": 10})
    (batch,) = online.algorithm.batches
    assert (batch.points.ravel().tolist(), batch.values.tolist()) == ([1, 2.5, 3], [10, 20, 30])
    assert online.ask().tolist() == [[7]]
    online.tell([6])
    online.ingest(rows[0] | {"value": 1})
    assert (online.suggest(3), online.best.value, online.evaluations) == ([], 1, 6)


@pytest.mark.parametrize("name", ALGORITHMS.classes)
def test_every_algorithm_serves_rigs_that_answer_late_or_never(name):
    scenario, rng = suited_to(name), np.random.default_rng(1)
    options = {"constraints": 1} if "Walled" in repr(scenario) else {}
    if scenario.threshold:
        options = {"threshold": 0.5, "switching_cost": scenario.switching_cost}
        options["evaluate_past"] = lambda x: np.empty((0, len(x)))
    online, busy = dynsim.Online(name, [(-5, 5)] * 2, period=scenario.period, **options), []
    while online.evaluations < scenario.period and (busy := busy + online.suggest(1 if busy else 4)):
        row = busy.pop(rng.integers(len(busy)))
        if rng.random() > 0.1:
            online.ingest(bowl(row) | ({"constraints": [row["x0"] - 4]} if "constraints" in options else {}))
    assert online.evaluations == scenario.period
    assert online.best.value == bowl(dict(zip(("x0", "x1"), online.best.point, strict=True)))["value"]


def test_drift_tracker_gives_each_rig_a_point_of_its_own_and_outlives_lost_rows():
    online, rng = dynsim.Online("drift-tracker", [(-5, 5)] * 2, informed=False), np.random.default_rng(1)
    for _ in range(100):
        rows = online.suggest(4)
        online.ingest([bowl(row) | {"value": bowl(row)["value"] + rng.normal(0, 0.1)} for row in rows[:0:-1]])
    assert len({row["x0"] for row in online.suggest(8)}) >= 7
    assert online.recommendation.point == pytest.approx([1, -2], abs=0.2)


def test_outside_data_leads_drift_tracker_to_a_better_hill_and_informs_a_model():
    online = dynsim.Online("drift-tracker:scouting=0", [(0, 1)], informed=False)
    online.ingest({"x0": 0.95, "value": -1})
    for _ in range(150):
        (row,) = online.suggest()
        online.ingest(row | {"value": min((row["x0"] - 0.4) ** 2, 300 * (row["x0"] - 0.95) ** 2 - 1)})
    assert online.recommendation.point == pytest.approx([0.95], abs=0.01)
    online = dynsim.Online("rbo", [(0, 10)])
    online.ingest(pd.DataFrame({"x0": [2, 5], "value": [1, 2]}))
    assert online.algorithm.present.points.tolist() == [[0.2], [0.5]]


def test_a_lost_row_or_a_machine_that_falls_short_causes_no_long_step():
    bounds, rng = [Real(-5, 5, start=4, max_step=0.5)] * 2, np.random.default_rng(2)
    online, visited = dynsim.Online("drift-tracker", bounds), [np.array([4.0, 4.0])]
    for _ in range(200):
        rows = online.suggest(int(rng.integers(1, 4)))
        for row in (row for row in rows if rng.random() < 0.8):
            point = np.array([row["x0"], row["x1"]])
            assert abs(point - visited[-1]).max() <= 0.5
            visited.append((point + visited[-1]) / 2 if len(rows) == 1 else point)
            online.ingest(bowl(row | dict(zip(("x0", "x1"), visited[-1], strict=True))))
    assert online.recommendation.point == pytest.approx([1, -2], abs=0.1)


def test_a_row_from_before_a_change_is_taken_but_not_used():
    online = dynsim.Online(Guess, [(0, 1)])
    (row,) = online.suggest()
    online.change()
    online.ingest(row | {"value": 1})
    assert (online.best, online.evaluations) == (None, 0)


def test_what_is_handed_out_is_a_named_copy():
    online = dynsim.Online("cma", BOUNDS)
    (row,) = online.suggest()
    assert row == {"volts": 4.2, "gain": 0.01, "stages": 4, "length": 3, "_id": 0}
    online.ingest(row | {"value": 1, "gain": 0.123456})
    point = {"volts": 4.2, "gain": 0.123456, "stages": 4, "length": 3}
    for read in (lambda: online.best.point, lambda: online.recommendation.point, online.decide):
        read().clear()
        assert read() == point


@pytest.mark.parametrize("missing", MISSING, ids=repr)
def test_a_missing_value_is_a_failed_reading(missing):
    online = dynsim.Online(Script([1, 2], [3, 4]), [(0, 9)], constraints=2)
    online.ask()
    online.tell([missing, 5], [[0, 0], [missing, 0]])
    first, second = online.suggest(2)
    online.ingest([first | {"value": missing}, second | {"value": 5, "constraints": [missing, 0]}])
    for batch in online.algorithm.batches:
        assert (np.isnan(batch.values).tolist(), batch.violation[1]) == ([True, False], np.inf)


@pytest.mark.parametrize(
    "values",
    [
        np.ma.array([5, -9, 7], mask=[0, 1, 0]),
        pd.Series({2: 7, 0: 5, 1: None}, dtype="Int64"),
        pd.DataFrame({"y": {1: np.nan, 2: 7, 0: 5}}),
    ],
    ids=["masked", "series", "frame"],
)
def test_tell_reads_masks_and_indices(values):
    online = dynsim.Online(Script([1, 2, 3]), [(0, 9)], constraints=1)
    online.ask()
    with pytest.raises(dynsim.SettingError, match=r"index \[0, 2\]"):
        online.tell(pd.Series({0: 1, 2: 1}), [0, 0], partial=True)
    online.tell(values, values)
    (batch,) = online.algorithm.batches
    np.testing.assert_equal([batch.values, batch.constraints[:, 0]], [[5, np.nan, 7]] * 2)


def test_a_frame_is_matched_by_its_ids():
    online = dynsim.Online(Script([1, 2]), [(0, 9)])
    rows = pd.DataFrame(online.suggest(2)).set_index("_id")
    online.ingest(rows.assign(value=pd.Series({1: 20, 0: 10}))[::-1])
    assert online.algorithm.batches[0].values.tolist() == [10, 20]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"_id": 9}, "_id 9 was never suggested"),
        ({"_id": "1"}, "_id '1' was never suggested"),
        ({"_id": 0}, "_id 0 is repeated"),
        ({"volts": ...}, "a row lacks 'volts'"),
        ({"value": ...}, "a row lacks 'value'"),
        ({"vlots": 3}, "'vlots', which is unknown. Did you mean volts"),
        ({"volts": None}, "'volts' must be a finite number"),
        ({"volts": "4"}, "'volts' must be a finite number"),
        ({"gain": 0}, "'gain' must be above zero"),
        ({"stages": 2.5}, "'stages' must be a whole number"),
        ({"length": 4}, "'length' must be 3, at which it is fixed"),
        ({"value": [1, 2]}, "Several objectives are not supported"),
        ({"value": "n/a"}, "a value must be one number"),
        ({"constraints": [1]}, "Declare them"),
    ],
)
def test_a_bad_row_is_named_and_no_row_is_taken(changes, message):
    online = dynsim.Online("cma", BOUNDS)
    rows = [row | {"value": 1} for row in online.suggest(2)]
    with pytest.raises(dynsim.SettingError, match=message):
        online.ingest([rows[0], {key: each for key, each in (rows[1] | changes).items() if each is not ...}])
    assert online.evaluations == 0
    online.ingest(rows)
    assert online.evaluations == 2


def test_a_row_that_has_lost_its_id_draws_a_warning():
    online = dynsim.Online("spsa", [(0, 1)])
    with pytest.warns(dynsim.DynsimWarning, match="keep its _id"):
        online.ingest({"x0": online.suggest()[0]["x0"], "value": 1})


def dip(row):
    return (row["a"] - 0.4) ** 2 + (row["b"] - 0.6) ** 2


def read_for(online, count, read):
    """The (count, 2) points that it suggests."""
    points = []
    for _ in range(count):
        (row,) = online.suggest(1)
        online.ingest([row | {"value": read(row)}])
        points.append([row["a"], row["b"]])
    return np.array(points)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_told_not_to_wander_it_waits_for_a_failed_sensor_where_it_is(seed):
    online = dynsim.Online("drift-tracker:scouting=0", {"a": (0, 1), "b": (0, 1)}, seed=seed)
    rng = np.random.default_rng(seed)
    read_for(online, 200, lambda row: dip(row) + rng.normal(0, 1e-3))
    points = read_for(online, 200, lambda row: None)
    assert np.linalg.norm(points[40:] - [0.4, 0.6], axis=1).max() < 0.2
    read_for(online, 100, lambda row: dip(row) + rng.normal(0, 1e-3))
    assert dip(online.recommendation.point) < 0.03**2


def test_a_change_does_not_put_an_old_log_in_place_of_the_model():
    online = dynsim.Online("drift-tracker", {"a": (0, 1), "b": (0, 1)})
    log = [{"a": a, "b": b} for a, b in np.random.default_rng(1).random((40, 2))]
    online.ingest([row | {"value": 5 + row["a"]} for row in log])
    read_for(online, 100, dip)
    (model,) = online.algorithm.models
    online.change()
    assert online.algorithm.models == [model]
