"""Each limit is refused by name, before any work is queued."""

import gzip
import http.client
import zlib
from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks.models import production_plan
from benchmarks.stack import Stack, eventually
from services.settings import VARIABLES, Settings
from solver_core.model.errors import InputError
from tests.service.samples import MIX, endless, keys_of
from tests.solver_core.models import model


def sized(rows, columns):
    terms = {f"x{column}": 1 for column in range(columns)}
    return model([("max", terms)], [(terms, "<=", 1)] * rows)


def refusal(reply):
    return reply.status_code, reply.json()["detail"]


@pytest.fixture(scope="module")
def strict():
    """With low limits, and no worker."""
    with Stack(workers=0, max_rows=10, max_columns=20, max_nonzeros=50, max_body_bytes=10_000) as running:
        yield running


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (sized(11, 1), "rows than the limit of 10"),
        (sized(1, 21), "than the limit of 20"),
        (sized(8, 8), "nonzeros than the limit of 50"),
    ],
)
def test_the_size_of_a_model(strict, document, words):
    status, detail = refusal(strict.tenant().post("/v1/jobs", json=document))
    assert (status, words in detail) == (422, True)


def test_a_body_in_chunks_is_counted(strict):
    assert refusal(strict.tenant().post("/v1/jobs", content=iter([b" " * 6000] * 2)))[0] == 413


def test_a_long_body_is_refused_unread(stack, account):
    connection = http.client.HTTPConnection(stack.url.removeprefix("http://"))
    connection.request(
        "POST", "/v1/jobs", headers={"Authorization": f"Bearer {account.key}", "Content-Length": str(2**27 + 1)}
    )
    reply = connection.getresponse()
    assert (reply.status, b"134,217,728 bytes" in reply.read()) == (413, True)


def test_a_client_that_sends_everything_first_still_hears_why(strict):
    connection = http.client.HTTPConnection(strict.url.removeprefix("http://"))
    headers = {"Authorization": f"Bearer {strict.tenant().key}", "Connection": "close"}
    connection.request("POST", "/v1/jobs", b" " * 2**24, headers)
    assert connection.getresponse().status == 413


def test_a_gzip_bomb(account):
    packer = zlib.compressobj(1, wbits=31)
    member = b"".join(packer.compress(b" " * 2**20) for _ in range(16)) + packer.flush()
    for bomb in (member * 256, gzip.compress(member * 256)):
        reply = account.post("/v1/jobs", content=bomb, headers={"Content-Encoding": "gzip"})
        assert (reply.status_code, reply.json()["limit"]) == (413, "body_bytes")


def test_a_swarm_of_empty_lists_is_not_parsed(account):
    status, detail = refusal(account.post("/v1/validate", content=gzip.compress(b'{"x":[' + b"[]," * 12_000_000, 1)))
    assert (status, "more lists and objects" in detail) == (422, True)


@pytest.mark.parametrize("route", ["jobs", "batches", "validate", "webhooks"])
def test_deep_nesting(account, route):
    status, detail = refusal(account.post(f"/v1/{route}", content='{"a":' * 200_000))
    assert (status, "nesting limit of 32" in detail) == (422, True)


@pytest.mark.parametrize(
    ("path", "document", "words"),
    [
        ("batches", {"base": MIX, "scenarios": [{}] * 10_001}, "limit of 10,000 jobs"),
        ("jobs?time_limit=3601", MIX, "3,600 s"),
        ("jobs?wait=61", MIX, "limit of 60 seconds"),
        ("jobs?wait=-1", MIX, "between 0 and"),
        ("jobs?exact=true", sized(101, 1), "100 rows and 200 columns"),
        ("jobs?exact=true", sized(1, 201), "100 rows and 200 columns"),
    ],
    ids=["batch", "solve time", "wait", "negative wait", "exact rows", "exact columns"],
)
def test_the_default_limits(account, path, document, words):
    status, detail = refusal(account.post(f"/v1/{path}", json=document))
    assert (status, words in detail, account.read("usage")["usage"]["jobs"]) == (422, True, 0)


def test_the_usual_solve_time_gives_way_to_a_tenants_lower_limit(stack):
    assert stack.tenant(solve_seconds=7).solve(MIX)["result"]["options"]["time_limit"] == 7


def test_the_cells_of_a_tableau(account):
    path = f"/v1/jobs/{account.solve(sized(600, 1))['id']}/history/0/tableau"
    status, detail = refusal(account.get(path))
    assert (status, "250,000 cells" in detail) == (422, True)
    assert len(account.get(path, params={"columns": 5}).json()["rows"]) == 600


def test_the_rate_of_requests(stack, account):
    slow = stack.tenant(requests_per_second=1)
    assert slow.get("/v1/usage").status_code == 200
    reply = eventually(lambda: (reply := slow.get("/v1/usage")).status_code == 429 and reply)
    assert (reply.headers["retry-after"], reply.json()["limit"]) == ("1", "requests_per_second")
    assert account.get("/v1/usage").status_code == 200
    eventually(lambda: slow.get("/v1/usage").is_success)


@pytest.mark.parametrize(("limit", "value"), [("queued_jobs", 3), ("stored_bytes", 9000)])
def test_a_tenants_share(strict, limit, value):
    account = strict.tenant(**{limit: value})
    assert account.post("/v1/batches", json={"jobs": [MIX] * 4}).status_code == 422
    jobs = [account.submit(MIX), account.submit(MIX)]
    reply = account.post("/v1/batches", json={"jobs": [MIX] * 2})
    assert (reply.status_code, reply.json()["limit"], int(reply.headers["retry-after"]) > 0) == (429, limit, True)
    assert (account.read("usage")["usage"]["jobs"], account.read("usage")["limits"][limit]) == (2, value)
    for job in jobs:
        account.delete(f"/v1/jobs/{job['id']}")
    assert account.batch(jobs=[MIX] * 2)["total"] == 2


def test_results_cannot_pass_the_limit_on_bytes_without_end(stack):
    account = stack.tenant(stored_bytes=45_000)
    base = production_plan(8, 4) | {"uncertainty": [{"on": "rhs", "relative": 0.1}]}
    batch = account.batch(60, base=base, scenarios=[{"options": {"necessity": 0.9}}] * 17)  # unlike the base's answer
    failed = account.read("jobs", batch=batch["id"], state="failed")["items"]
    assert 0 < len(failed) < 17
    assert {job["error"]["code"] for job in failed} == {"stored_bytes"}


def test_retention_removes_every_key(receiver):
    with Stack(retention_seconds=0.5) as stack:
        account = stack.tenant()
        account.post("/v1/jobs?label=a=b", json=MIX | {"webhook_url": receiver.url}, headers={"Idempotency-Key": "k"})
        account.batch(base=MIX, scenarios=[{}] * 3, webhook_url=receiver.url)
        running = account.batch(jobs=[MIX, endless()])
        eventually(lambda: len(receiver.received) == 2 and account.read("usage")["usage"]["jobs"] == 2)
        assert account.read(f"jobs/{running['job_ids'][0]}", wait=60)["result"]
        account.post(f"/v1/batches/{running['id']}/cancel")
        eventually(lambda: keys_of(stack, account) <= {"record", "keys", "rate"})
        assert (stack.redis.zcard("fp:finished"), account.read("usage")["usage"]["stored_bytes"]) == (0, 0)


def test_a_hundred_waiters_do_not_stall_other_requests(strict):
    account = strict.tenant()
    job = account.submit(MIX)
    with ThreadPoolExecutor(100) as pool:
        waits = [pool.submit(account.job, job, wait=60) for _ in range(100)]
        eventually(lambda: strict.api.family()[1].num_threads() > 100)
        assert account.read("usage")["usage"]["queued_jobs"] == 1
        assert not any(wait.done() for wait in waits)
        account.post(f"/v1/jobs/{job['id']}/cancel")
        assert {wait.result()["state"] for wait in waits} == {"cancelled"}


def test_the_service_is_not_ready_without_a_worker(strict):
    assert [strict.tenant().get(path).status_code for path in ("/healthz", "/readyz")] == [200, 503]


@pytest.mark.parametrize("variable", [name for name in VARIABLES if not name.endswith(("_URL", "_TOKEN"))])
def test_a_bad_setting_is_named(variable):
    with pytest.raises(InputError, match=variable):
        Settings.from_environment({variable: "-1"})
