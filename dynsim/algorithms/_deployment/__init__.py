"""Algorithms for deployment problems. Their public names are exported by `dynsim.algorithms`."""
