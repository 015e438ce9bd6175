"""The methods of Yazdani et al. (2023): mPSO, with the paper's components added."""

from dynsim.algorithms._tracking.mpso import MDE, MPSO
from dynsim.components._deployment.allocation import RobustAllocation
from dynsim.core.batch import Floats, Indices
from dynsim.core.options import option


class MPSORb(MPSO):
    """mPSO that deploys the reliable region with the best worst case (Yazdani et al. 2023)."""

    policy = "reliable"


class MPSORsh(MPSO):
    """mPSO that deploys the reliable region whose place and height change least (Yazdani et al. 2023)."""

    policy = "steady"


class MPSORE(MPSO):
    """mPSO that estimates each region's robustness, and deploys the most robust (Yazdani et al. 2023)."""

    policy = "robust"


class MPSORECRA(MPSORE):
    """mPSO with robustness estimation and resource allocation: the method of Yazdani et al. (2023)."""

    allocation: RobustAllocation = option(RobustAllocation(), "chooses the subpopulations that step")

    def allocate(self, sizes: Floats) -> Indices | None:
        if self.deployer is None:
            return None
        records = self.deployer.records
        robustness = [records[key].robustness if key in records else 0 for key in self.populations.histories]
        return self.allocation.choose(sizes, robustness, self.deployer.needs_solution, self.rng)


class MDERECRA(MDE, MPSORECRA):
    """The method of Yazdani et al. (2023) with differential evolution in place of PSO."""
