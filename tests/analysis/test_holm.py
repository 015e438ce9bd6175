import numpy as np
from statsmodels.stats.multitest import multipletests

from dynsim.analysis._statistics import holm


def test_holms_correction_equals_that_of_statsmodels():
    p = np.array([0.04, 0.001, 0.6, 0.04, 0.03, 0.7, 0.0])
    np.testing.assert_allclose(holm(p), multipletests(p, method="holm")[1])
