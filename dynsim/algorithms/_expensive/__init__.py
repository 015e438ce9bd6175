"""Algorithms for a few dozen evaluations per environment."""
