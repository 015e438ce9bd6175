"""Arithmetic on points and batches: the box, and the feasibility rule."""
