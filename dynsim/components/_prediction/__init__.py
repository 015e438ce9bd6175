"""From where an optimum has been to where it will be. `dynsim.components` exports the public names."""
