"""Algorithms that follow a moving optimum. Their public names are exported by `dynsim.algorithms`."""
