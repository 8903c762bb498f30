import socket
import threading
import time
from ipaddress import ip_network

import pytest
from standardwebhooks import Webhook

from benchmarks.receiver import Receiver
from benchmarks.stack import Stack, eventually
from services.settings import Settings
from services.webhooks.addresses import may_reach
from tests.service.samples import MIX, endless, pointers


def delivery_in(account, state):
    return eventually(lambda: account.read("webhooks/deliveries", state=state)["items"])[0]


@pytest.mark.parametrize(
    "address",
    """127.0.0.1 127.8.8.8 0.0.0.0 10.1.2.3 172.16.0.1 192.168.1.1 169.254.1.1 100.64.0.1 192.0.0.8 198.18.0.1
    192.0.2.1 224.0.0.1 240.0.0.1 255.255.255.255 :: ::1 fe80::1%eth0 fc00::1 fec0::1 ff0e::1 ::ffff:10.0.0.1 ::10.0.0.1
    64:ff9b::a00:1 64:ff9b:1::1 2002:a00:1:: 2001::1 2001:db8::1""".split(),  # noqa: SIM905
)
def test_addresses_that_are_not_public(address):
    assert not may_reach(address, [])
    assert may_reach(address, [ip_network("0.0.0.0/0"), ip_network("::/0")])


def test_public_and_allowed_addresses():
    assert all(may_reach(address, []) for address in ("93.184.216.34", "2606:2800:220:1::1", "::ffff:93.184.216.34"))
    office = [ip_network("10.1.0.0/16")]
    assert [may_reach(address, office) for address in ("10.1.2.3", "::ffff:10.1.2.3", "10.2.0.1")] == [
        True,
        True,
        False,
    ]


def test_the_backoff_runs_from_five_seconds_to_a_day_and_spans_days():
    delays = Settings().webhook_retry_seconds
    assert (delays[0], delays[-1], sorted(delays)) == (5, 86_400, list(delays))
    assert (sum(delays) > 3 * 86_400, 15 <= Settings().webhook_timeout_seconds <= 30) == (True, True)


def test_a_job_a_batch_and_a_subscription(account, receiver):
    account.post("/v1/webhooks", json={"url": f"{receiver.url}/all", "events": ["job.cancelled"]}).raise_for_status()
    job = account.submit(MIX | {"webhook_url": f"{receiver.url}/job?n=1", "labels": {"für": "東京"}})
    batch = account.batch(jobs=[MIX, MIX], webhook_url=f"{receiver.url}/batch")
    cancelled = account.post(f"/v1/jobs/{account.submit(endless())['id']}/cancel").json()
    eventually(lambda: len(receiver.received) == 3 and not account.read("usage")["usage"]["pending_deliveries"])
    events = {each.path: Webhook(account.secret).verify(each.body, each.headers) for each in receiver.received}
    assert {path: (event["type"], event["data"]["id"]) for path, event in events.items()} == {
        "/hook/job?n=1": ("job.succeeded", job["id"]),
        "/hook/batch": ("batch.finished", batch["id"]),
        "/hook/all": ("job.cancelled", cancelled["id"]),
    }
    assert events["/hook/job?n=1"]["data"]["labels"] == {"für": "東京"}
    assert events["/hook/batch"]["data"]["counts"]["succeeded"] == 2
    assert len(account.read("webhooks/deliveries", subject=job["id"])["items"]) == 1


def test_retries_keep_one_id_and_end_and_can_begin_again(account, receiver):
    statuses = iter([500, 307, 429, 503, 500, 200])
    receiver.answer = lambda _: next(statuses)
    account.submit(MIX, webhook_url=receiver.url)
    failed = delivery_in(account, "failed")
    assert [attempt["status"] for attempt in failed["attempts"]] == [500, 307, 429, 503]
    assert account.post(f"/v1/webhooks/deliveries/{failed['id']}/redeliver").status_code == 202
    assert len(delivery_in(account, "delivered")["attempts"]) == 6
    assert {(each.path, each.headers["webhook-id"], each.body) for each in receiver.received} == {
        ("/hook", failed["id"], receiver.received[0].body)
    }


def test_a_rotated_secret_signs_beside_the_old_one_during_its_grace(stack, account, receiver):
    new = stack.tenants.rotate_webhook_secret(account.name, 600)
    account.submit(MIX, webhook_url=receiver.url)
    first = eventually(lambda: receiver.received)[0]
    assert Webhook(new).verify(first.body, first.headers) == Webhook(account.secret).verify(first.body, first.headers)


def test_a_slow_receiver_holds_up_no_solve_and_no_other_tenant(stack, account, receiver):
    release, other = threading.Event(), stack.tenant()
    with Receiver(lambda _: release.wait(60) and 204) as slow:
        account.post("/v1/webhooks", json={"url": slow.url})
        assert account.batch(60, base=MIX, scenarios=[{}] * 60)["state"] == "finished"
        eventually(lambda: len(slow.received) >= 16)
        other.submit(MIX, webhook_url=receiver.url)
        delivery_in(other, "delivered")
        assert account.read("usage")["usage"]["pending_deliveries"] == 61
        release.set()
        eventually(lambda: not account.read("usage")["usage"]["pending_deliveries"])


def test_deliveries_count_as_stored_and_go_with_their_job(account, receiver):
    job = account.solve(MIX | {"labels": {"client": "private"}}, webhook_url=receiver.url)
    delivery_in(account, "delivered")
    account.delete(f"/v1/jobs/{job['id']}")
    assert (account.read("webhooks/deliveries")["items"], account.read("usage")["usage"]["stored_bytes"]) == ([], 0)
    account.delete(f"/v1/jobs/{account.submit(endless(), label='client=private', webhook_url=receiver.url)['id']}")
    assert delivery_in(account, "delivered")["event"]["data"]["labels"] == {}
    assert account.read("usage")["usage"]["stored_bytes"] > 0


@pytest.mark.skipif(not socket.has_dualstack_ipv6(), reason="this machine has no IPv6")
def test_an_ipv6_literal(account, receiver):
    account.submit(MIX, webhook_url=receiver.url.replace("127.0.0.1", "[::ffff:127.0.0.1]"))
    assert delivery_in(account, "delivered")["attempts"][0]["status"] == 204


def test_unsubscribing_drops_what_is_pending(account, receiver):
    receiver.answer = lambda _: 500
    webhook = account.post("/v1/webhooks", json={"url": receiver.url}).json()
    account.solve(MIX)
    assert len(account.read(f"webhooks/{webhook['id']}/deliveries")["items"]) == 1
    assert account.delete(f"/v1/webhooks/{webhook['id']}").status_code == 204
    assert account.read("webhooks/deliveries")["items"] == account.read("webhooks")["items"] == []


@pytest.mark.parametrize(
    "url", ["", "file:///x", "http://", "http://a b/", "http://u:p@h/", "http://h:0/", "http://h/\r\nX: 1", 7]
)
def test_what_is_no_webhook_url(account, url):
    assert pointers(account.post("/v1/validate", json=MIX | {"webhook_url": url})) == ["/webhook_url"]


def test_loopback_is_not_reached_unless_allowed_and_a_dripping_reply_is_cut_off(receiver):
    def drip(handler):
        handler.wfile.write(b"HTTP/1.1 200 OK\r\n")
        while True:
            handler.wfile.write(b"x")
            time.sleep(0.1)

    receiver.answer = drip
    with Stack(concurrency=1, webhook_allow="", webhook_retry_seconds=0.1) as stack:
        account = stack.tenant()
        account.submit(MIX, webhook_url=receiver.url.replace("127.0.0.1", "localhost"))
        refused = delivery_in(account, "failed")
        assert ("FUZZYPLEX_WEBHOOK_ALLOW" in refused["attempts"][0]["error"], receiver.received) == (True, [])
        stack.workers[0].kill()
        account.post(f"/v1/webhooks/deliveries/{refused['id']}/redeliver")
        stack.add_worker(webhook_allow="127.0.0.1/32", webhook_timeout_seconds=0.5)
        assert "in time" in delivery_in(account, "failed")["attempts"][-1]["error"]
        assert receiver.received[0].headers["host"] == f"localhost:{receiver.server_port}"
