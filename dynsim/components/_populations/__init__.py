"""Many small populations, each of which follows one region."""

from dynsim.components._populations.base import History as History  # Where released pickles look for it.
