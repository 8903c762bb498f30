import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pulp
import pytest

import fuzzyplex
from benchmarks.stack import eventually
from fuzzyplex.examples import FOLDER
from tests.service.samples import LIU_SHI, MIX, endless


@pytest.fixture
def client(stack, account):
    with fuzzyplex.Client(stack.url, account.key) as opened:
        yield opened


def test_the_public_names():
    assert {name: getattr(fuzzyplex, name).__name__ for name in fuzzyplex.__all__} == {
        name: name
        for name in [
            "load",
            "solve",
            "decide",
            "decide",
            "from_arrays",
            "InputError",
            "Problem",
            "Result",
            "Client",
            "ClientError",
            "Job",
            "Batch",
            "Event",
            "StoredModel",
        ]
    }


def test_every_kind_of_model(client):
    path = FOLDER / "product-mix.json"
    arrays = fuzzyplex.from_arrays([38.75, 57.5], [[2, 4], [3, 2]], "<=", [98.75, 90], sense="max")
    models = [MIX, path, str(path), path.read_bytes(), fuzzyplex.load(path), arrays]
    jobs = [client.wait(client.submit(model)) for model in models]
    jobs += client.results(client.wait_batch(client.submit_batch(models)))
    assert [job.result["objectives"][0]["value"] for job in jobs] == pytest.approx([1622.65625] * 12)


def test_keep_spreads_reaches_a_problem_that_was_loaded_with_estimates(client):
    problem = fuzzyplex.load(MIX, data=[{"row": "profit", "variable": "chairs", "likely": 50}])
    here, there = fuzzyplex.solve(problem, keep_spreads=True), client.submit(problem, keep_spreads=True, wait=60)
    assert there.result["objectives"] == here.objectives != fuzzyplex.solve(problem).objectives


def test_keep_spreads_reaches_stored_models_and_scenarios(client):
    data = [{"row": "profit", "variable": "chairs", "likely": 50}]
    kept, problem = fuzzyplex.solve(MIX, data=data, keep_spreads=True).objectives, fuzzyplex.load(MIX, data=data)
    batches = [
        client.submit_batch(base=MIX, scenarios=[{"data": data}], keep_spreads=True),
        client.submit_batch(base=problem, scenarios=[{}], keep_spreads=True),
        client.submit_batch([client.store_model("estimated", MIX, data=data, keep_spreads=True)]),
        client.submit_batch([client.store_model("loaded", problem, keep_spreads=True)]),
    ]
    jobs = [job for batch in batches for job in client.results(client.wait_batch(batch))]
    jobs.append(client.submit(problem, keep_spreads=True, name="named", wait=60))
    assert [job.result["objectives"][0]["fuzzy"] for job in jobs] == [pytest.approx(kept[0]["fuzzy"])] * 5


def test_a_loaded_problem_keeps_its_fractions(client):
    problem = fuzzyplex.load(b"max\n x\nst\n 3/7 x <= 4/3\nend")
    assert client.submit(problem, exact=True, wait=60).result["exact"]["plan"] == {"x": "28/9"}


def test_a_modelling_tools_model_and_a_table(client):
    model = pulp.LpProblem("workshop", pulp.LpMaximize)
    chairs = model.add_variable("chairs", 0)
    model += 40 * chairs, "profit"
    model += 2 * chairs <= 100, "wood"
    estimates = "scenario,row,likely\nlean,wood,80\nowing,wood,-5\n"
    for source in (model, b",chairs,sense,limit\nprofit,40,max,\nwood,2,<=,100\n"):
        assert client.submit(source, wait=60).result["plan"] == {"chairs": 50}
        assert client.submit(source, data=estimates, scenario="lean", wait=60).result["plan"] == {"chairs": 40}
        batch = client.wait_batch(client.submit_batch(base=source, data=estimates))
        assert [job.summary["status"] for job in client.results(batch)] == ["optimal", "infeasible"]
    with pytest.warns(UserWarning, match="the other sign"):
        client.submit(model, data=estimates, scenario="owing")


def test_options_history_and_lists(client):
    job = client.submit(LIU_SHI, "stratified", exact=True, ranking="magnitude", labels={"run": "1"}, name="A", wait=60)
    assert (job.has_ended, job.name, job.result["options"]["ranking"]) == (True, "A", "magnitude")
    assert [step["entering"] for step in client.history(job)] == [None, "x2", "x1", "x3"]
    assert client.tableau(job, 3, columns=range(1, 3))["columns"] == ["x2", "x3"]
    batch = client.submit_batch(base=MIX, scenarios=[{"rhs": {"wood": value}} for value in np.arange(120)])
    assert [each.id for each in client.jobs(batch=batch.id)] == batch.job_ids
    assert [each.id for each in client.jobs(labels={"run": "1"})] == [job.id]
    client.delete_batch(batch)
    client.delete(job)
    assert list(client.jobs()) == []


def test_timeouts_cancelling_and_errors(client):
    job = client.submit(endless())
    with pytest.raises(TimeoutError):
        client.wait(job, timeout=0.1)
    assert client.cancel(job).state == "cancelled"
    with pytest.raises(fuzzyplex.ClientError) as raised:
        client.submit(MIX | {"variables": {"chairs": {"upper": float("nan")}}})
    assert (raised.value.status, raised.value.errors[0]["pointer"]) == (422, "/variables/chairs/upper")


def test_it_pauses_as_long_as_retry_after_says(stack, monkeypatch):
    pauses, sleep = [], time.sleep
    monkeypatch.setattr(time, "sleep", lambda seconds: (pauses.append(seconds), sleep(seconds)))
    with fuzzyplex.Client(stack.url, stack.tenant(requests_per_second=1).key) as client:
        assert len({client.submit(MIX).id for _ in range(3)}) == 3
    assert min(pauses) >= 1


@contextmanager
def losing_first_reply(account):
    """A proxy that passes every request on, but hangs up on the first."""
    seen = []

    class Proxy(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            seen.append(
                account.post(self.path, content=body, headers={"Idempotency-Key": self.headers["Idempotency-Key"]})
            )
            if len(seen) > 1:
                self.send_response(seen[-1].status_code)
                self.end_headers()
                self.wfile.write(seen[-1].content)

    with ThreadingHTTPServer(("127.0.0.1", 0), Proxy) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", seen
        server.shutdown()


def test_a_lost_reply_makes_no_second_job(account):
    with losing_first_reply(account) as (url, seen), fuzzyplex.Client(url, account.key) as client:
        job = client.submit(MIX)
    assert (len(seen), [each["id"] for each in account.read("jobs")["items"]]) == (2, [job.id])


def test_webhooks_are_verified(client, account, receiver):
    job = client.submit(MIX, webhook_url=receiver.url)
    _, headers, body = eventually(lambda: receiver.received)[0]
    event = client.verify_webhook(body, headers, account.secret)
    assert (event.id, event.type, event.data["id"]) == (headers["webhook-id"], "job.succeeded", job.id)
    with pytest.raises(ValueError, match="no webhook signed"):
        client.verify_webhook(body.replace(b"optimal", b"minimal"), headers, account.secret)


def test_a_models_text_is_sent_as_solve_would_take_it(stack, account):
    with fuzzyplex.Client(stack.url, account.key) as client:
        assert client.submit("max\n 3 x\nst\n x <= 4\nend", wait=60).result["plan"] == {"x": 4}
