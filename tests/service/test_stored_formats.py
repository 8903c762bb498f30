"""What each storage format held still opens, and still gives the same replies."""

import json
from pathlib import Path

import pytest

from benchmarks.stack import Account, Stack, eventually
from services.storage.records import FORMAT
from tests.service.samples import MIX


def as_far_as(now, then):
    """Without the fields that have been added since."""
    if isinstance(then, dict):
        return {name: as_far_as(now[name], value) for name, value in then.items()}
    if isinstance(then, list):
        return [as_far_as(*pair) for pair in zip(now, then, strict=True)]
    return pytest.approx(now, rel=1e-9, abs=1e-9) if isinstance(then, float) else now


def stored_in(version, archive):
    """Return the fixture with the settings to open it under, after writing its archive's files."""
    stored = json.loads((Path(__file__).parent / "stored" / f"format-{version}.json").read_text())
    for name, text in stored.get("archive", {}).items():
        (archive / name).parent.mkdir(parents=True, exist_ok=True)
        (archive / name).write_bytes(text.encode("latin-1"))
    # Nothing expires or moves, and the pending delivery's receiver, which is long gone, is not reached.
    settings = {"workers": 0, "retention_seconds": 1e10, "archive_after_seconds": 1e10, "webhook_allow": ""}
    return stored | {"settings": settings | {"archive_url": archive.as_uri()}}


def load(stored, store):
    store.calls([part.encode("latin-1") for part in command] for command in stored["commands"])


def assert_replies_are_the_same(stored, account):
    for path, reply in stored["replies"].items():
        assert as_far_as(account.get(f"/v1/{path}").json(), reply) == reply, path


def assert_opens_whole(stored, stack, account):
    assert_replies_are_the_same(stored, account)
    again = account.post("/v1/jobs?label=plant=north", json=MIX, headers={"Idempotency-Key": "kept"})
    assert again.headers["idempotent-replayed"] == "true"
    if key := stored.get("read_key"):
        assert account.post("/v1/jobs", json=MIX, headers={"Authorization": f"Bearer {key}"}).status_code == 403
    stack.add_worker()
    for id, value in stored["waiting"].items():
        assert account.read(f"jobs/{id}", wait=60)["result"]["objectives"][0]["value"] == value


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_it_opens_whole_and_can_be_archived(version, tmp_path):
    stored = stored_in(version, tmp_path)
    with Stack(**stored["settings"]) as stack:
        load(stored, stack.store)
        account = Account(stack.url, stored["tenant"])
        assert_opens_whole(stored, stack, account)

        stack.add_worker(archive_after_seconds=0)
        eventually(lambda: not stack.store.keys_like("fp:t:*:job_*:*") + stack.store.keys_like("fp:t:*:base"))
        of_jobs = {path: reply for path, reply in stored["replies"].items() if path.startswith("jobs/")}
        assert_replies_are_the_same({"replies": of_jobs}, account)

        id = next(iter(stored["waiting"]))
        stack.redis.hset(f"fp:t:{account.name}:{id}", "v", FORMAT + 1)
        assert "needs a later release" in account.get(f"/v1/jobs/{id}").json()["detail"]
