import shutil

import pytest

from benchmarks.faults import fault_run
from benchmarks.stack import EMBEDDED

REDIS = shutil.which("redis-server")


@pytest.mark.parametrize(
    ("server", "failovers"),
    [
        pytest.param(EMBEDDED, False, id="embedded"),
        pytest.param(
            REDIS,
            True,
            id="redis-server with sentinels and an archive",
            marks=pytest.mark.skipif(not REDIS, reason="redis-server is not installed"),
        ),
    ],
)
def test_no_job_and_no_webhook_is_lost(server, failovers):
    audit = fault_run(jobs=150, seed=1, server=server, seconds=7, failovers=failovers, archive=failovers)
    assert audit.faults == []
    assert set(audit.kills) == {
        "worker",
        "api",
        "redis",
        "everything",
        *["failover", "planned failover", "archive"] * failovers,
    }
