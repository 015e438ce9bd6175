"""Scenarios with a few dozen evaluations per environment."""
