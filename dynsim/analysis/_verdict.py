"""What a table shows, in sentences."""

from collections import Counter

import pandas as pd

from dynsim.analysis._table import AHEAD, BEST, EQUAL, Table


def verdict(table: Table) -> list[str]:
    """The headline, then one sentence per scenario if there are several. It claims only what was tested."""
    cells, metric = table.cells, table.metric
    by_scenario = dict(list(cells.groupby("scenario", sort=False)))
    if cells["algorithm"].nunique() == 1:
        return [f"Only {cells['algorithm'].iloc[0]} was run, so there is nothing to compare it with."]
    barred = {sample.scenario: sample.infeasible for sample in table._samples}
    sentences = [f"On {name}, {_finding(rows, metric, barred[name])}." for name, rows in by_scenario.items()]
    if len(sentences) == 1:
        return sentences
    wins = Counter(cells.loc[cells["mark"] == BEST, "algorithm"])
    if not wins:
        return [f"No algorithm has a complete set of values for {metric}.", *sentences]
    most = max(wins.values())
    leaders = [name for name, count in wins.items() if count == most]
    headline = f"{_listed(leaders)} {'has' if len(leaders) == 1 else 'each have'} the best mean {metric}"
    headline += f" on {most} of {len(sentences)} scenarios"
    if len(leaders) == 1:
        clear = sum(
            _leads_clearly(rows, leaders[0]) and len(rows) == cells["algorithm"].nunique()
            for rows in by_scenario.values()
        )
        headline += (
            f", and is significantly ahead of all others on {clear}"
            if clear
            else ", but on none does a test set it apart from every rival"
        )
    return [f"{headline}.", *sentences]


def _finding(rows: pd.DataFrame, metric: str, infeasible: dict[str, str]) -> str:
    best, equals, ahead = (list(rows.loc[rows["mark"] == mark, "algorithm"]) for mark in (BEST, EQUAL, AHEAD))
    incomplete = list(rows.loc[rows["missing"] > 0, "algorithm"])
    if not best:
        return "nothing can be compared"
    finding = f"{_listed(best)} {'tie for' if len(best) > 1 else 'has'} the best mean {metric}"
    finding += " among those that are as feasible" * bool(infeasible)
    doubts = [f"the lead over {_listed(equals)} is not significant"] if equals else []
    doubts += [f"the test of ranks significantly favours {_listed(ahead)}"] if ahead else []
    beaten = len(rows) - len(best) - len(incomplete) - len(infeasible)
    if doubts:
        finding += f", but {' and '.join(doubts)}"
    elif beaten:
        finding += f", significantly ahead of {'all others' if beaten == len(rows) - 1 else 'the rest'}"
    left_out = [f"{name} is left out as less feasible ({figures})" for name, figures in infeasible.items()]
    left_out += [f"{_listed(incomplete)} could not be compared, for want of values"] if incomplete else []
    return "; ".join([finding, *left_out])


def _leads_clearly(rows: pd.DataFrame, algorithm: str) -> bool:
    return list(rows.loc[rows["mark"] != "", "algorithm"]) == [algorithm] and not rows["missing"].any()


def _listed(names: list[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]
