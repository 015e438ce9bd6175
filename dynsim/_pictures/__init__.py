"""A picture of one moment of a run."""
