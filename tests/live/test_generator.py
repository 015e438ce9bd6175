import copy

import numpy as np
import pytest
from gest_api.generator import Generator
from gest_api.vocs import VOCS, ContinuousVariable
from support import python

import dynsim


def test_it_maximises_within_constraints_of_each_kind_and_passes_constants_on(tmp_path):
    vocs = VOCS(
        variables={
            "x": ContinuousVariable(domain=[0, 4], default_value=0.5),
            "y": [0, 4],
            "z": [0, 4],
            "n": {1, 2, 3},
        },
        objectives={"f": "MAXIMIZE"},
        constraints={"a": ["LESS_THAN", 1], "b": ["GREATER_THAN", 3], "c": ["BOUNDS", 0.5, 1.5]},
        constants={"mode": "fast"},
    )
    generator = copy.deepcopy(dynsim.Generator(vocs, journal=tmp_path / "run.jsonl"))  # As Xopt does.
    assert isinstance(generator, Generator)
    assert generator.suggest(None) == [{"x": 0.5, "y": 2, "z": 2, "n": 2, "mode": "fast", "_id": 0}]
    for _ in range(150):
        rows = generator.suggest(3)
        for row in rows:
            row.update(a=row["x"], b=row["y"], c=row["z"], seconds=1, xopt_error=np.nan)
            row["f"] = -sum((row[name] - 2) ** 2 for name in "xyz") + row["n"]
        generator.ingest(rows)
    generator.ingest([generator.suggest(1)[0] | {"xopt_error": True}])
    generator.finalize()
    with generator.online as online:
        assert online.recommendation.point == pytest.approx({"x": 1, "y": 3, "z": 1.5, "n": 3}, abs=0.1)
        with pytest.raises(ValueError, match="_id 9999 was never suggested"):
            generator.ingest([rows[0] | {"_id": 9999}])
        with pytest.raises(ValueError, match="in use cannot be copied"):
            copy.deepcopy(generator)


def test_it_minimises_in_short_steps():
    vocs = VOCS(variables={"x": [0, 4]}, objectives={"f": "MINIMIZE"})
    generator, rows = dynsim.Generator(vocs, max_step={"x": 0.1}), []
    for _ in range(100):
        rows += generator.suggest(1)
        generator.ingest([rows[-1] | {"f": (rows[-1]["x"] - 1) ** 2}])
    assert abs(np.diff([row["x"] for row in rows])).max() <= 0.1
    assert rows[-1]["x"] == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"objectives": {"f": "MINIMIZE", "g": "MAXIMIZE"}}, "several objectives are not supported"),
        ({"objectives": {"f": "EXPLORE"}}, "not explored"),
        ({"variables": {"x": {"tin", "zinc"}}}, "'x' is categorical"),
        ({"variables": {"x": {1, 2, 4}}}, "'x' is categorical"),
        ({"variables": {"x": "CONTEXTUAL"}}, "contextual"),
    ],
)
def test_what_it_cannot_do_is_refused_as_such(parts, message):
    with pytest.raises(dynsim.SettingError, match=message):
        dynsim.Generator(VOCS(**{"variables": {"x": [0, 1]}, "objectives": {"f": "MINIMIZE"}} | parts))


def test_without_the_extra_it_is_named():
    done = python("-c", "import sys; sys.modules['gest_api'] = None; from dynsim import *; Generator(None)")
    assert 'pip install "dynsim[generator]"' in done.stderr
