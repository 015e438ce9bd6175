"""What a table shows, in sentences."""

from collections import Counter

import pandas as pd

from dynsim.analysis._table import BEST, EQUAL, Table


def verdict(table: Table) -> list[str]:
    """The headline, then one sentence per scenario if there are several. It claims only what was tested."""
    cells, metric = table.cells, table.metric
    by_scenario = dict(list(cells.groupby("scenario", sort=False)))
    if cells["algorithm"].nunique() == 1:
        return [f"Only {cells['algorithm'].iloc[0]} was run, so there is nothing to compare it with."]
    sentences = [f"On {scenario}, {_finding(rows, metric)}." for scenario, rows in by_scenario.items()]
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
        clear = sum(_leads_clearly(rows, leaders[0]) for rows in by_scenario.values())
        headline += f", and is significantly ahead of all others on {clear or 'none'}"
    return [f"{headline}.", *sentences]


def _finding(rows: pd.DataFrame, metric: str) -> str:
    best, equals = (list(rows.loc[rows["mark"] == mark, "algorithm"]) for mark in (BEST, EQUAL))
    incomplete = list(rows.loc[rows["missing"] > 0, "algorithm"])
    if not best:
        return "nothing can be compared"
    if len(best) > 1:
        finding = f"{_listed(best)} tie for the best mean {metric}"
    else:
        finding = f"{best[0]} has the best mean {metric}"
    if equals:
        finding += f", but the lead over {_listed(equals)} is not significant"
    elif len(best) + len(incomplete) < len(rows):
        finding += f", significantly ahead of {'the rest' if incomplete or len(best) > 1 else 'all others'}"
    return finding + (
        f"; {_listed(incomplete)} could not be compared, for want of values" if incomplete else ""
    )


def _leads_clearly(rows: pd.DataFrame, algorithm: str) -> bool:
    return list(rows.loc[rows["mark"] != "", "algorithm"]) == [algorithm] and not rows["missing"].any()


def _listed(names: list[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]
