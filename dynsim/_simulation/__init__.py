"""A run against a scenario, with its pauses and rewinding."""
