"""The engine alone, answered by hand."""

import numpy as np
from support import Script

import dynsim
from dynsim._engine.bounds import read_bounds
from dynsim._engine.engine import Engine, World
from dynsim._engine.queue import EventQueue


def test_it_asks_only_what_fits_before_an_event_and_a_change_resets_its_best():
    space = read_bounds("Mine", [(0, 9)])
    engine = Engine(
        Script([1, 2, 3]), space.describe(), space, 1, EventQueue([dynsim.Change(2), dynsim.End(9)]), World()
    )
    engine.start(0)
    engine.open([], None)
    with engine.running():
        assert engine.ask(until=1).tolist() == [[1]]
        points = engine.ask()
        assert points.tolist() == [[1], [2]]
        engine.tell(points, np.array([5.0, 4.0]), None)
        engine.settle()
        assert (engine.ask(), engine.standings.best.latest) == (None, ([2], 4, True, False))
        assert engine.fire(engine.queue.pop()) == dynsim.Change(2)
        assert (engine.standings.best.current, engine.standings.best.latest.stale) == (None, True)
        assert engine.algorithm.batches[0].evaluated.tolist() == [True, True, False]
        engine.tell(engine.ask(), np.zeros(3), None)
        engine.settle(until=100)
    assert (engine.status.clock, engine.ledger.evaluations) == (9, 5)
