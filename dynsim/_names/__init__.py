"""From names to classes: registries, plug-ins and users' files."""
