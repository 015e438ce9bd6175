import compileall
import os
from pathlib import Path

import hypothesis

os.environ.setdefault("MPLBACKEND", "Agg")
# Many tests start a fresh interpreter. Where Python is told to keep no bytecode, each would compile it all.
compileall.compile_dir(Path(__file__).parent.parent / "dynsim", quiet=2)
hypothesis.settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, database=None
)
hypothesis.settings.load_profile("seeded")
