"""The 17 problems with changing constraints. The scenario is exported by `dynsim.benchmarks`."""
