"""The service behind a real nginx."""

import json
import ssl
from contextlib import contextmanager

import httpx
import pytest

import fuzzyplex
from benchmarks.stack import free_port
from tests.service.proxies import Relay, certificate, documented, nginx
from tests.service.samples import MIX


@pytest.fixture(scope="module")
def solved(stack):
    account = stack.tenant()
    return account, account.batch(60, base=MIX, scenarios=[{"rhs": {"wood": 50 + at}} for at in range(40)])


@contextmanager
def breaking(stack, folder, cuts, more=""):
    """nginx with its defaults, before an API whose replies break off."""
    port = free_port()
    with Relay(httpx.URL(stack.url).port, cuts) as relay:
        server = (
            f"server {{ listen 127.0.0.1:{port}; location / {{ proxy_pass http://127.0.0.1:{relay.port}; {more} }} }}"
        )
        with nginx(folder, port, server):
            yield f"http://127.0.0.1:{port}"


def test_a_broken_stream_shows_it_and_the_client_resumes(stack, solved, tmp_path):
    account, batch = solved
    with breaking(stack, tmp_path, [9000, 9000, 900, 20_000]) as url, fuzzyplex.Client(url, account.key) as client:
        cut = account.get(f"{url}/v1/batches/{batch['id']}/results")
        assert (cut.status_code, cut.headers["x-total-count"], 0 < cut.text.count("\n") < 40) == (200, "40", True)
        assert [job.id for job in client.results(batch["id"])] == batch["job_ids"]


def test_the_client_resumes_where_a_proxy_drops_the_count(stack, solved, tmp_path):
    account, batch = solved
    with (
        breaking(stack, tmp_path, [9000], "proxy_hide_header X-Total-Count;") as url,
        fuzzyplex.Client(url, account.key) as client,
    ):
        assert [job.id for job in client.results(batch["id"])] == batch["job_ids"]


def test_a_stream_that_never_gets_further_is_an_error(stack, solved, tmp_path):
    account, batch = solved
    with (
        breaking(stack, tmp_path, [900] * 50) as url,
        fuzzyplex.Client(url, account.key, retry_seconds=0.1) as client,
        pytest.raises(fuzzyplex.ClientError, match="breaking off"),
    ):
        list(client.results(batch["id"]))


@pytest.mark.parametrize("layout", ["wide", "long"])
def test_a_broken_csv_cannot_pass_for_whole(stack, solved, tmp_path, layout):
    account, batch = solved
    path = f"/v1/batches/{batch['id']}/results?format=csv&layout={layout}"
    with breaking(stack, tmp_path, [3000]) as url:
        with pytest.raises(httpx.RemoteProtocolError):
            account.get(url + path)
        part = account.get(f"{url}{path}&start=30&limit=4")
    assert part.headers["x-total-count"] == "4"
    assert {line.split(",")[0] for line in part.text.splitlines()[1:]} == {"30", "31", "32", "33"}


def test_the_documented_configuration(stack, solved, tmp_path, monkeypatch):
    (account, batch), port, (trusted, _) = solved, free_port(), certificate(tmp_path)
    with Relay(httpx.URL(stack.url).port, [9000]) as relay:
        config = documented("nginx").replace("127.0.0.1:8000", f"127.0.0.1:{relay.port}")
        config = config.replace("listen 443", f"listen 127.0.0.1:{port}").replace("/etc/ssl/fuzzyplex", str(tmp_path))
        config = config.replace("/var/log/nginx", str(tmp_path))
        tls = ssl.create_default_context(cafile=trusted)
        with (
            nginx(tmp_path, port, config),
            httpx.Client(base_url=f"https://127.0.0.1:{port}", headers=account.headers, verify=tls, timeout=60) as http,
        ):
            with pytest.raises(httpx.TransportError):
                http.get(f"/v1/batches/{batch['id']}/results?start=0")
            large = json.dumps(MIX) + " " * 2**21
            assert http.post("/v1/jobs?wait=60", content=large).json()["result"]["status"] == "optimal"
            url = str(http.base_url)
            with (
                fuzzyplex.Client(url, account.key) as wary,
                pytest.raises(fuzzyplex.ClientError, match="SSL_CERT_FILE"),
            ):
                wary.batch(batch["id"])
            monkeypatch.setenv("SSL_CERT_FILE", str(trusted))
            with fuzzyplex.Client(url, account.key) as trusting:
                assert trusting.batch(batch["id"]).has_ended
    logs = "".join(log.read_text() for log in tmp_path.glob("*.log"))
    assert ('"POST /v1/jobs" 200' in logs, "wait=" in logs, "start=" in logs) == (True, False, False)
