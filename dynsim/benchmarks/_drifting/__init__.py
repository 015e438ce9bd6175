"""Machines that are read with noise, and drift at every tick."""
