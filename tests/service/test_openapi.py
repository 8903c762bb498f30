"""The live API against its own description."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import jsonschema

from benchmarks.stack import Stack, eventually
from services.jobs.leases import Leases
from solver_core.methods.registry import METHODS
from tests.service.samples import INFEASIBLE, LIU_SHI, MIX, endless
from tests.solver_core.models import model

PARTS = ("status_code", "content_type", "response_headers", "response_schema")
CHECKS = ",".join(["not_a_server_error", *(f"{part}_conformance" for part in PARTS)])


def failures_in(log):
    return "\n".join(json.loads(line).get("exception", "") for line in log.read_text().splitlines()).strip()


def test_schemathesis_finds_nothing(tmp_path, receiver):
    with Stack(concurrency=1, wait_seconds=0.05) as stack:
        account = stack.tenant()
        webhook = account.post("/v1/webhooks", json={"url": receiver.url}).json()
        batch = account.batch(jobs=[LIU_SHI])
        while account.read(f"batches/{batch['id']}", wait=0.05)["state"] != "finished":
            pass
        # With no worker, none of the URLs that are made up is ever reached.
        stack.workers[0].kill()
        ids = {
            "job_id": batch["job_ids"][0],
            "batch_id": batch["id"],
            "webhook_id": webhook["id"],
            "name": account.put("/v1/models/plan", json=MIX).json()["name"],
            "delivery_id": account.read("webhooks/deliveries")["items"][0]["id"],
        }
        Leases(stack.store, replace(stack.settings, lease_seconds=600), "for readiness").heartbeat(False)
        to_delete = {
            "job_id": account.submit(MIX)["id"],
            "batch_id": account.batch(jobs=[MIX])["id"],
            "webhook_id": account.post("/v1/webhooks", json={"url": receiver.url}).json()["id"],
            "name": account.put("/v1/models/spare", json=MIX).json()["name"],
        }
        kept, spare = ("".join(f'"path.{name}" = "{id}"\n' for name, id in each.items()) for each in (ids, to_delete))
        (tmp_path / "schemathesis.toml").write_text(
            f'[parameters]\n{kept}[[operations]]\ninclude-method = "DELETE"\n[operations.parameters]\n{spare}'
        )
        command = [
            *(Path(sys.executable).with_name("schemathesis"), "run", f"{stack.url}/openapi.json", "--checks", CHECKS),
            *("--seed", "1", "--max-examples", "20", "--phases", "examples,fuzzing", "--no-color"),
            *("--generation-database", "none", "--suppress-health-check", "too_slow"),
            *("--header", f"Authorization: Bearer {account.key}"),
        ]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr + failures_in(stack.api.log)
        assert [account.get(f"/v1/jobs/{each['job_id']}").status_code for each in (ids, to_delete)] == [200, 404]
        assert '"status": 500' not in stack.api.log.read_text()


def test_each_routes_example_works(account, receiver):
    webhook = account.post("/v1/webhooks", json={"url": receiver.url}).json()
    batch = account.batch(60, jobs=[MIX])
    ids = {"job_id": batch["job_ids"][0], "batch_id": batch["id"], "webhook_id": webhook["id"], "index": 0}
    ids["delivery_id"] = account.read("webhooks/deliveries")["items"][0]["id"]
    ids["name"] = account.put("/v1/models/plan", json=MIX).json()["name"]
    paths = account.get("/openapi.json").json()["paths"]
    routes = [(method, path) for path in paths for method in paths[path].keys() - {"parameters"} if path != "/metrics"]
    for method, path in sorted(routes, key=lambda route: route[0] == "delete"):
        for content in (paths[path][method].get("requestBody", {}).get("content") or {"": {"example": ""}}).values():
            if (body := content.get("example")) is None:
                continue
            if path == "/v1/webhooks" and body:
                body["url"] = receiver.url  # the example's own address is not this test's to reach
            if (method, path) == ("delete", "/v1/batches/{batch_id}"):
                ids["batch_id"] = account.batch(jobs=[MIX])["id"]
            reply = account.request(
                method, path.format(**ids), content=body if isinstance(body, str) else json.dumps(body)
            )
            assert reply.is_success, (method, path, reply.text)


def test_every_kind_of_result_is_as_described(account):
    description = account.get("/openapi.json").json()
    validator = jsonschema.Draft202012Validator({**description, "$ref": "#/components/schemas/Job"})
    crisp = model([("max", {"x": 1})], [({"x": 1}, "<=", 2, {"tolerance": 1})])
    two = crisp | {"objectives": [*crisp["objectives"], {"sense": "min", "terms": {"x": 1}}]}
    own = {"evaluate": {"options": {"plan": {"x": 1}}}}
    documents = [
        (two if method == "pareto" else crisp) | {"method": method} | own.get(method, {}) for method in METHODS
    ]
    documents += [MIX | {"options": {"reliability": 0.9, "ladder": True, "futures": 200}}]
    for document in [*documents, INFEASIBLE, model([("max", {"x": 1})], []), MIX | {"options": {"exact": True}}]:
        job = account.solve(document)
        validator.validate(job)
        assert set(job["result"]) == set(description["components"]["schemas"]["Result"]["properties"])
        assert set(job) == set(description["components"]["schemas"]["Job"]["properties"])


def test_submitting_is_described_whole(account):
    description = account.get("/openapi.json").json()
    for path in ("/v1/jobs", "/v1/batches"):
        names = {each["name"] for each in description["paths"][path]["post"]["parameters"]}
        assert names >= {"wait", "method", "time_limit", "label", "Idempotency-Key"}


def test_events_are_as_described(account, receiver):
    description = account.get("/openapi.json").json()
    account.post("/v1/webhooks", json={"url": receiver.url})
    account.post(f"/v1/jobs/{account.submit(endless())['id']}/cancel")
    account.batch(jobs=[MIX])
    eventually(lambda: len(receiver.received) == 3)
    for each in receiver.received:
        operation = description["webhooks"][each.event["type"]]["post"]
        schema = operation["requestBody"]["content"]["application/json"]["schema"]
        jsonschema.Draft202012Validator({**description, **schema}).validate(each.event)
        assert {header["name"] for header in operation["parameters"]} <= each.headers.keys()


USING_THE_GENERATED_CLIENT = """
import io, json, sys
from generated import AuthenticatedClient
from generated.api.batches import submit_batch
from generated.api.jobs import submit_job
from generated.api.models import put_model
from generated.models import BatchRequest, JobRequest, StoredJobRequest, SubmitJobMethod
from generated.types import File

client, mix = AuthenticatedClient(sys.argv[1], sys.argv[2], httpx_args={"trust_env": False}), json.loads(sys.argv[3])
job = submit_job.sync(client=client, body=JobRequest.from_dict(mix), wait=60, method=SubmitJobMethod.ROBUST)
print(job.state, job.result.method)
print(put_model.sync("plan", client=client, body=File(io.BytesIO(b"max\\n x\\nst\\n c: x <= 4\\nend"))).version)
request = StoredJobRequest.from_dict({"model": "plan", "data": [{"row": "c", "likely": 7}]})
jobs = [submit_job.sync(client=client, body=request, wait=60, idempotency_key="k") for _ in range(2)]
print(jobs[0].result.plan["x"], jobs[0].id == jobs[1].id)
request = BatchRequest.from_dict({"base": {"model": "plan"}, "scenarios": [{"rhs": {"c": 1}}]})
print(submit_batch.sync(client=client, body=request, wait=60).counts.succeeded)
"""


def client_generator():
    """Apart from this environment, since it asks for another release of httpx. Only its first use needs the network."""
    uv = [Path(sys.executable).with_name("uv"), "tool", "run", "--quiet", "--isolated", "--python", sys.executable]
    pinned = ["--constraints", Path(__file__).with_name("generator-pins.txt"), "openapi-python-client"]
    is_cached = not subprocess.run([*uv, "--offline", *pinned, "--version"], capture_output=True).returncode
    return [*uv, *["--offline"] * is_cached, *pinned]


def test_a_generated_client(stack, account, tmp_path):
    (tmp_path / "openapi.json").write_bytes(account.get("/openapi.json").content)
    (tmp_path / "config.yml").write_text("post_hooks: []")
    words = "generate --path openapi.json --config config.yml --meta none"
    for command in (
        [*client_generator(), *words.split(), "--output-path", "generated"],
        [sys.executable, "-c", USING_THE_GENERATED_CLIENT, stack.url, account.key, json.dumps(MIX)],
    ):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        said = done.stdout + done.stderr
        # It takes files as application/octet-stream, and so has no use for text/plain.
        assert (done.returncode, said.count("WARNING")) == (0, said.count("Unsupported content type text/plain")), said
    assert done.stdout.splitlines() == ["succeeded robust", "1", "7.0 True", "1"]
