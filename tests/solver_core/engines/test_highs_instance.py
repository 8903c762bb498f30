"""A host program may use HiGHS with several threads, before and after a solve."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import pytest

import fuzzyplex
from solver_core.engines.highs_instance import iterations_of, new_highs
from tests.solver_core.methods.samples import PRODUCT_MIX


def host_solves(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.maximize(highs.addIntegral(0, 3))
    return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal


@pytest.mark.parametrize("options", [{}, {"futures": 20, "adjustable": "x2"}], ids=["a solve", "a stress test"])
@pytest.mark.parametrize("host_is_first", [False, True])
def test_the_hosts_threads_are_left_alone(host_is_first, options):
    def program():
        assert not host_is_first or host_solves(threads=2)
        assert fuzzyplex.solve(PRODUCT_MIX, engine="highs", **options).status == "optimal"
        assert host_solves(threads=2)
        highspy.Highs.resetGlobalScheduler(True)

    with ThreadPoolExecutor(1) as fresh:  # each thread has a scheduler of its own
        fresh.submit(program).result()


def test_a_run_that_left_no_figures_counts_no_iterations():
    highs = new_highs()
    assert highs.getInfoValue("simplex_iteration_count")[0] != highspy.HighsStatus.kOk
    assert [iterations_of(highs, method) for method in ("simplex", "ipm")] == [0, 0]
