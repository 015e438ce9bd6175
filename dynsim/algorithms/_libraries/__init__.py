"""Algorithms that run on DEAP and cma."""
