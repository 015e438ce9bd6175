"""Gaussian processes, and the loop that optimises with them. Here fitness is maximised, in the unit cube."""
