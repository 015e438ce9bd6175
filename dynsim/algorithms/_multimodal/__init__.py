"""Algorithms that follow many optima. Their public names are exported by `dynsim.algorithms`."""
