"""What users subclass or receive. Its public names are exported by `dynsim`."""
