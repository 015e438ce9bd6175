import os
import sys

import hypothesis

os.environ.setdefault("MPLBACKEND", "Agg")
# Many tests start a fresh interpreter, and without bytecode each would compile every library anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
hypothesis.settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, database=None
)
hypothesis.settings.load_profile("seeded")
