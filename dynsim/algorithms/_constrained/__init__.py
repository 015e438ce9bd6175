"""Algorithms for changing constraints. Their public names are exported by `dynsim.algorithms`."""
