"""Stored models, and tables as bodies."""

import gzip
import io
import json

import openpyxl
import pytest

import fuzzyplex
from benchmarks.stack import Stack, eventually
from services.storage.records import pack
from solver_core.formats import write_grid
from tests.product.commands import run
from tests.service.samples import MIX, keys_of, pointers

LP = "max\n profit: 3 x + 2 y\nst\n wood: x + y <= 4\n saw: x <= 3\nend\n"
SCENARIOS = "scenario,row,likely\n,saw,2\nlean,wood,2\nrich,wood,10\n"


def put(account, body, name="plan", **query):
    return account.put(f"/v1/models/{name}", content=body, params=query)


def value(job):
    return job["result"]["objectives"][0]["value"]


def test_versions(account):
    replies = [put(account, body) for body in (LP, gzip.compress(LP.encode()), LP.replace("\n", "\r\n"))]
    replies += [put(account, LP.replace("<= 4", "<= 5")), put(account, LP), put(account, LP, uncertain="costs=0.1")]
    expected = [(201, 1), (200, 1), (200, 1), (201, 2), (201, 3), (201, 4)]
    assert [(reply.status_code, reply.json()["version"]) for reply in replies] == expected
    assert account.get(replies[3].headers["location"]).json() == replies[3].json()
    assert account.read("models")["items"] == [account.read("models/plan")] == [replies[-1].json()]
    assert account.get("/v1/models/plan/problem?version=1").text == LP
    assert account.read("models/plan/problem", format="json")["objectives"][0]["terms"]["x"][0] == pytest.approx(2.7)
    jobs = [account.solve({"model": "plan", "version": 2}), account.solve({"model": "plan"})]
    assert [(job["model"], job["version"], value(job)) for job in jobs] == [
        ("plan", 2, 13),
        ("plan", 4, pytest.approx(11)),
    ]

    assert account.delete("/v1/models/plan?version=4").status_code == 204
    assert put(account, json.dumps(MIX)).json()["version"] == 5
    assert [each["version"] for each in account.read("models/plan/versions")["items"]] == [5, 3, 2, 1]
    missing = account.post("/v1/jobs", json={"model": "plan", "version": 4})
    assert (missing.status_code, "latest is 5" in missing.json()["detail"]) == (404, True)


def test_a_job_gives_what_the_whole_model_would(account):
    put(account, LP, uncertain="rhs=0.1").raise_for_status()
    data, rules = [{"row": "wood", "likely": 6}], [{"on": "rhs", "relative": 0.1}, {"on": "costs", "relative": 0.2}]
    request = {"model": "plan", "data": data, "bounds": {"y": {"upper": 2}}, "name": "monday", "labels": {"day": "1"}}
    job = account.solve(request, method="robust", necessity=0.9, uncertain="costs=0.2")
    whole = LP.replace("end", "bounds\n y <= 2\nend").encode()
    expected = fuzzyplex.solve(whole, "robust", data=data, uncertainty=rules, necessity=0.9)
    assert (job["name"], job["labels"], job["result"]["method"]) == ("monday", {"day": "1"}, "robust")
    assert (job["result"]["plan"], job["result"]["objectives"]) == (expected.plan, expected.objectives)
    assert value(account.solve({"model": "plan"})) == pytest.approx(11)  # nothing of that job has stuck to the model


def test_batches_and_tables_of_estimates(account):
    put(account, LP).raise_for_status()

    def values(reply):
        lines = account.get(f"/v1/batches/{reply.raise_for_status().json()['id']}/results").text.splitlines()
        return [(job["version"], value(job)) for job in map(json.loads, lines)]

    base = {"model": "plan", "rhs": {"saw": 2}}
    by_scenario = {"base": base, "scenarios": [{"rhs": {"wood": 2}}, {"data": [{"row": "wood", "likely": 10}]}]}
    assert values(account.post("/v1/batches?wait=60", json=by_scenario)) == [(1, 6), (1, 22)]
    assert values(account.post("/v1/batches?wait=60&model=plan", content=SCENARIOS)) == [(1, 6), (1, 22)]
    mixed = {"jobs": [base, {"source": {"text": LP}}]}
    assert values(account.post("/v1/batches?wait=60", json=mixed)) == [(1, 10), (None, 11)]
    rich = account.solve(SCENARIOS, model="plan", scenario="rich")
    assert (value(rich), rich["name"]) == (22, "rich")
    assert value(account.solve('[{"row": "wood", "likely": 2}]', model="plan")) == 6
    assert value(account.solve("", model="plan")) == 11
    assert [len(account.read("jobs", model=name)["items"]) for name in ("plan", "other")] == [8, 0]
    assert account.post("/v1/validate?model=plan&scenario=rich", content=SCENARIOS).json()["size"]["rows"] == 2
    assert account.post("/v1/validate?model=plan", content="row,likely\nwoood,1\n").status_code == 422


def test_a_job_can_take_back_a_stored_option(account):
    put(account, LP, uncertain="rhs=0.1", necessity=1).raise_for_status()
    assert value(account.solve({"model": "plan"})) == pytest.approx(9.9)
    assert value(account.solve({"model": "plan"}, necessity="null")) == pytest.approx(11)


@pytest.mark.parametrize("kind", ["xlsx", "csv"])
def test_a_grid_is_a_model_on_every_route(account, kind):
    grid, _ = write_grid(fuzzyplex.load(LP.encode()), kind)
    assert account.post("/v1/validate", content=grid).json()["size"]["nonzeros"] == 3
    assert [put(account, grid).status_code for _ in range(2)] == [201, 200]
    job = account.post("/v1/jobs?wait=60", content=grid, headers={"Idempotency-Key": "grid"}).json()
    assert value(job) == value(account.solve({"model": "plan"})) == 11
    assert account.get(f"/v1/jobs/{job['id']}/problem").content == grid
    book = openpyxl.load_workbook(io.BytesIO(account.get(f"/v1/jobs/{job['id']}/result?format=xlsx").content))
    assert any(row[:2] == ("x", 3) for sheet in book for row in sheet.values)


def test_a_workbook_with_scenarios_is_a_batch(account):
    book = openpyxl.load_workbook(io.BytesIO(write_grid(fuzzyplex.load(LP.encode()), "xlsx")[0]))
    sheet = book.create_sheet("Estimates")
    for line in SCENARIOS.splitlines():
        sheet.append(line.split(","))
    book.save(saved := io.BytesIO())
    batch = account.post("/v1/batches?wait=60&label=week=7&name=both&engine=highs", content=saved.getvalue()).json()
    assert (batch["name"], batch["labels"], batch["counts"]["succeeded"]) == ("both", {"week": "7"}, 2)
    assert account.read(f"jobs/{batch['job_ids'][1]}")["result"]["engine"] == "highs"
    results = account.get(f"/v1/batches/{batch['id']}/results?format=xlsx").content
    assert [row[2] for row in openpyxl.load_workbook(io.BytesIO(results))["Jobs"].values] == ["name", "lean", "rich"]


def test_what_is_refused(stack, account):
    put(account, LP).raise_for_status()
    assert pointers(account.post("/v1/jobs", json={"model": "plan", "rhs": {"woood": 1}})) == ["/rhs/woood"]
    assert pointers(account.post("/v1/jobs", json=MIX | {"model": "plan"})) == ["/constraints"]
    assert pointers(account.post("/v1/jobs", json={"model": "plan", "version": "1"})) == ["/version"]
    assert pointers(account.post("/v1/jobs", json={"model": "plan", "uncertainty": 3})) == ["/uncertainty"]
    assert pointers(account.post("/v1/batches", json={"base": {"model": "plan"}})) == [""]
    assert pointers(put(account, json.dumps(MIX | {"labels": {}}))) == ["/labels"]
    assert "/model" in pointers(put(account, '{"model": "plan"}', "other"))
    assert [put(account, LP, name).status_code for name in ("a%0Ab", "x" * 201, "Süd: *")] == [422, 422, 201]
    small = stack.tenant(stored_bytes=3000)
    assert [put(small, LP, name).status_code for name in "aba"] == [201, 429, 200]


def test_jobs_outlive_their_model_and_models_outlive_retention():
    with Stack(workers=0, concurrency=1) as stack:
        account, keyed = stack.tenant(), {"json": {"model": "plan"}, "headers": {"Idempotency-Key": "monday"}}
        for name in ("plan", "kept"):
            put(account, LP, name).raise_for_status()
        job = account.post("/v1/jobs", **keyed).json()
        assert account.delete("/v1/models/plan").status_code == 204
        assert account.get("/v1/models/plan").status_code == 404
        assert account.post("/v1/jobs", **keyed).json()["id"] == job["id"]
        assert put(account, LP.replace("3 x", "30 x")).json()["version"] == 1
        later = account.submit({"model": "plan"})
        worker = stack.add_worker()
        assert [value(account.job(each, wait=60)) for each in (job, later)] == [11, 92]
        assert account.read(f"jobs/{job['id']}/problem", format="json")["objectives"][0]["terms"]["x"] == 3

        # Neither the API nor the worker reads a version twice.
        version = stack.redis.hget(f"fp:t:{account.name}:{later['id']}", "version_id").decode()
        stack.redis.set(f"fp:t:{account.name}:{version}:problem", pack(b"no model"))
        assert value(account.solve({"model": "plan", "rhs": {"saw": 1}})) == 36

        worker.kill()
        stack.add_worker(retention_seconds=0.1)
        eventually(lambda: not account.read("jobs")["items"])
        account.delete("/v1/models/plan")
        assert account.read("usage")["usage"]["stored_bytes"] == account.read("models/kept")["stored_bytes"]
        account.delete("/v1/models/kept")
        assert keys_of(stack, account) <= {"record", "keys", "rate"}


def test_the_client_and_the_commands(stack, account, tmp_path):
    (tmp_path / "plan.lp").write_text(LP)
    (tmp_path / "weeks.csv").write_text(SCENARIOS)

    def command(*words):
        return run("model", *words, cwd=tmp_path, url=stack.url, api_key=account.key)

    assert "Süd 1" in " ".join(command("put", "Süd", "plan.lp", "--engine", "highs").stdout.split())
    solved = command("solve", "Süd", "--data", "weeks.csv", "--all-scenarios", "--json").stdout.splitlines()
    assert [value(json.loads(line)) for line in solved] == [6, 22]
    with fuzzyplex.Client(stack.url, account.key) as client:
        (stored,) = client.models()
        job = client.submit(stored, data=tmp_path / "weeks.csv", scenario="lean", wait=60)
        assert (job.model, job.version, job.result["engine"], value(vars(job))) == ("Süd", 1, "highs", 6)
        assert client.submit_batch(base=tmp_path / "plan.lp", data=SCENARIOS).total == 2
        client.delete_model("Süd")
        with pytest.raises(fuzzyplex.ClientError, match="cannot be a model's name"):
            client.store_model("plans/south", MIX)
    assert command("delete", "Süd").returncode == 2


def test_a_stored_model_takes_its_day_s_parameters_observations_and_fixed_values(stack, account):
    model = "Parameter price = (2, 3, 4)\n" + LP.replace("3 x", "(= price) x")
    with fuzzyplex.Client(stack.url, account.key) as client:
        stored = client.store_model("day", model, observations="wood\n3\n4\n5\n")
        asked = [
            ({}, 11),
            ({"data": [{"parameter": "price", "likely": 52}]}, 158),
            ({"observations": {"price": [5, 5], "wood": [9, 9]}}, 27),
            ({"fixed": {"x": 1}}, 9),
        ]
        for changes, expected in asked:
            assert client.wait(client.submit(stored, **changes)).result["objectives"][0]["value"] == expected
        scenarios = [{"parameters": {"price": 1}}, {"costs": {"y": "=2 * price"}}, {"options": {"fixed": {"x": 1}}}]
        batch = client.wait_batch(client.submit_batch(base=stored, scenarios=scenarios))
        assert [job.result["objectives"][0]["value"] for job in client.results(batch)] == [8, 24, 9]
    assert len(account.read("models/day/problem", format="json")["observations"]) == 3
    refused = account.post("/v1/batches", json={"base": {"model": "day"}, "scenarios": [{"parameters": {"prize": 1}}]})
    assert pointers(refused) == ["/scenarios/0/parameters/prize"]
