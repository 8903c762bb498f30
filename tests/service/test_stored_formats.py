"""What each storage format held still opens, and still gives the same replies."""

import json
from pathlib import Path

import pytest

from benchmarks.stack import Account, Stack
from services.storage.records import FORMAT
from tests.service.samples import MIX


def as_far_as(now, then):
    """Without the fields that have been added since."""
    if isinstance(then, dict):
        return {name: as_far_as(now[name], value) for name, value in then.items()}
    if isinstance(then, list):
        return [as_far_as(*pair) for pair in zip(now, then, strict=True)]
    return pytest.approx(now, rel=1e-9, abs=1e-9) if isinstance(then, float) else now


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_it_opens_whole(version):
    stored = json.loads((Path(__file__).parent / "stored" / f"format-{version}.json").read_text())
    # Nothing expires, and the pending delivery's receiver, which is long gone, is not reached.
    with Stack(workers=0, retention_seconds=1e10, webhook_allow="") as stack:
        for command in stored["commands"]:
            stack.redis.execute_command(*(part.encode("latin-1") for part in command))
        account = Account(stack.url, stored["tenant"])
        for path, reply in stored["replies"].items():
            assert as_far_as(account.get(f"/v1/{path}").json(), reply) == reply, path
        again = account.post("/v1/jobs?label=plant=north", json=MIX, headers={"Idempotency-Key": "kept"})
        assert again.headers["idempotent-replayed"] == "true"
        stack.add_worker()
        for id, value in stored["waiting"].items():
            assert account.read(f"jobs/{id}", wait=60)["result"]["objectives"][0]["value"] == value

        stack.redis.hset(f"fp:t:{account.name}:{id}", "v", FORMAT + 1)
        assert "needs a later release" in account.get(f"/v1/jobs/{id}").json()["detail"]
