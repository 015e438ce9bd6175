"""Draws effects.png: the size of DETO's lead over each other algorithm, from the measured runs."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2] / "scenarios"))

import tables
from expensive import chart_of_effects

rows = tables.read("expensive-table") | tables.read("expensive-large") | tables.read("expensive-bells")
chart_of_effects(tables.as_results(rows)).savefig(Path(__file__).with_name("effects.png"), dpi=100)
