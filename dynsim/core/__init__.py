"""The simulator itself. Its public names are exported by `dynsim`."""
