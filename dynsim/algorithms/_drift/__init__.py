"""For a machine that is read with noise and drifts at every tick."""
