"""Speed of whole runs on the deployment benchmarks. One core."""

from harness import against_deap, report

if __name__ == "__main__":
    report(against_deap(*each) for each in [("switching-mpb", "asc", 5), ("root-gmpb", "mpso-re-cra", 2)])
