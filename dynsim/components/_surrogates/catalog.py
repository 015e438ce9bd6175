"""The parts of a Bayesian optimiser by name."""

from dynsim._names.registry import Registry
from dynsim.components._surrogates import acquisition, kernels, maximizers, sources

KERNELS = Registry(kernels.Kernel)  # type: ignore[type-abstract]
KERNELS.classes |= {
    "plain": kernels.PlainKernel,
    "decay": kernels.DecayKernel,
    "hierarchical": kernels.HierarchicalKernel,
    "coregional": kernels.CoregionalKernel,
    "rank-one": kernels.RankOneKernel,
}

SELECTIONS = Registry(sources.SourceSelection)  # type: ignore[type-abstract]
SELECTIONS.classes |= {
    "latest": sources.Latest,
    "representative": sources.Representative,
    "similar": sources.MostSimilar,
    "random": sources.AtRandom,
}

ACQUISITIONS = Registry(acquisition.Acquisition)  # type: ignore[type-abstract]
ACQUISITIONS.classes |= {"ucb": acquisition.UpperConfidenceBound, "ei": acquisition.ExpectedImprovement}

MAXIMIZERS = Registry(maximizers.Maximizer)  # type: ignore[type-abstract]
MAXIMIZERS.classes |= {"hybrid-de": maximizers.HybridDE, "ascent": maximizers.GradientAscent}
