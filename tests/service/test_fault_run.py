import shutil

import pytest

from benchmarks.faults import fault_run
from benchmarks.stack import EMBEDDED

REDIS = shutil.which("redis-server")


@pytest.mark.parametrize(
    "server",
    [
        pytest.param(EMBEDDED, id="embedded"),
        pytest.param(
            REDIS, id="redis-server", marks=pytest.mark.skipif(not REDIS, reason="redis-server is not installed")
        ),
    ],
)
def test_no_job_and_no_webhook_is_lost(server):
    audit = fault_run(jobs=120, seed=1, server=server, seconds=7)
    assert audit.faults == []
    assert set(audit.kills) == {"worker", "api", "redis", "everything"}
