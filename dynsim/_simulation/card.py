"""How a simulation prints, and shows itself in a notebook."""

from dynsim._display import Card
from dynsim._engine.engine import Engine
from dynsim.core.naming import shown


def card_of(engine: Engine, title: str) -> Card:
    """Where the run stands."""
    state = "finished" if engine.finished else "broken off" if engine.is_busy else "paused"
    rows: dict[str, object] = {"clock": engine.status.clock, "environment": engine.ledger.environment}
    if best := engine.standings.of_environment.current:
        rows |= {"best point": shown(engine.problem, best.point), "best value": best.value}
    if engine.deployed is not None:
        rows["deployed"] = shown(engine.problem, engine.deployed)
    if engine.driver.waiting is not None and not engine.is_busy:
        rows["points waiting"] = f"{len(engine.driver.waiting):,} ({engine.driver.asker()[0]})"
    return Card(f"{title}: {state}", list(rows.items()))
