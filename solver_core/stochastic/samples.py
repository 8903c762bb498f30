"""The futures that a search optimises over, and the bound that several such samples give."""

from collections.abc import Sequence
from math import sqrt

import numpy as np

from solver_core.futures.random_model import RandomModel, Sample

REPLICATIONS = 4
_T_OF_95 = 2.353363  # Student's one-sided quantile, with three degrees of freedom
# No stress test and no search for a reliability draws from these streams.
FIRST_STREAM = 1_000_000


def replicated_sample(model: RandomModel, count: int) -> Sample:
    """Gives the very lines where those are few enough, and else independent samples of one size, one after another."""
    if (whole := model.sample(count, FIRST_STREAM)).is_exact:
        return whole
    parts = [model.sample(count // REPLICATIONS, FIRST_STREAM + at).deviations for at in range(REPLICATIONS)]
    deviations = np.vstack(parts)
    return Sample(deviations, np.full(len(deviations), 1 / len(deviations)), False)


def confident_bound(optima: Sequence[float]) -> float:
    """No plan's true loss is lower, with 95 % confidence (Mak, Morton and Wood).

    A sample's least loss is below the true one on average, since its plan is fitted to that sample.
    """
    return float(np.mean(optima) - _T_OF_95 * np.std(optima, ddof=1) / sqrt(REPLICATIONS))
