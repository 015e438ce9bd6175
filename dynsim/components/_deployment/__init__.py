"""Deciding what to put into service. The public names are exported by `dynsim.components`."""
