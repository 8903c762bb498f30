"""What a receiver can ask of the sender, whose secret signs, and HTTPS."""

import ssl
import threading
import time
from datetime import datetime
from email.utils import formatdate

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from benchmarks.receiver import Receiver
from benchmarks.stack import Stack, eventually
from tests.service.proxies import certificate
from tests.service.samples import MIX


def settled(account, count):
    """The deliveries, the oldest first, once there are so many and none is pending."""

    def look():
        items = account.read("webhooks/deliveries")["items"]
        return len(items) == count and all(each["state"] != "pending" for each in items) and items[::-1]

    return eventually(look)


def seconds(timestamp):
    return datetime.fromisoformat(timestamp).timestamp()


def test_a_410_disables_a_subscription_until_it_is_enabled(account, receiver):
    receiver.answer = lambda _: 410
    path = f"webhooks/{account.post('/v1/webhooks', json={'url': receiver.url}).json()['id']}"
    account.solve(MIX)
    assert (len(settled(account, 1)[0]["attempts"]), account.read(path)["state"]) == (1, "disabled")
    account.solve(MIX)
    receiver.answer = lambda _: 204
    assert account.post(f"/v1/{path}/enable").json()["state"] == "enabled"
    account.solve(MIX)
    assert ([each["state"] for each in settled(account, 2)], len(receiver.received)) == (["failed", "delivered"], 2)


def test_a_410_disables_a_jobs_own_url_for_that_tenant_only(stack, account, receiver):
    receiver.answer, other = lambda _: 410, stack.tenant()
    for count in (1, 2):
        account.submit(MIX, webhook_url=receiver.url)
        unsent = settled(account, count)[-1]
    assert ("410" in unsent["attempts"][0]["error"], len(receiver.received)) == (True, 1)
    receiver.answer = lambda _: 204
    other.submit(MIX, webhook_url=receiver.url)
    assert settled(other, 1)[0]["state"] == "delivered"
    account.post(f"/v1/webhooks/deliveries/{unsent['id']}/redeliver")
    assert settled(account, 2)[-1]["state"] == "delivered"


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_holds_back_all_of_an_endpoints_deliveries(account, receiver, as_date):
    receiver.answer = lambda _: 503
    receiver.reply_headers["Retry-After"] = formatdate(time.time() + 7200, usegmt=True) if as_date else "7200"

    def put_off():
        items = account.read("webhooks/deliveries")["items"]
        return all(7000 < seconds(each["next_attempt_at"]) - time.time() < 8000 for each in items)

    for number in range(2):
        account.solve(MIX, webhook_url=f"{receiver.url}?job={number}")
        eventually(put_off)
    assert len(receiver.received) == 1


@pytest.mark.parametrize("status", [429, 502, 504])
def test_an_overloaded_receiver_gets_one_at_a_time_until_it_recovers(account, receiver, status):
    receiver.answer = lambda _: status
    account.submit(MIX, webhook_url=receiver.url)
    eventually(lambda: any(each["attempts"] for each in account.read("webhooks/deliveries")["items"]))
    account.batch(60, jobs=[MIX | {"webhook_url": receiver.url}] * 12)
    eventually(lambda: len(receiver.received) >= 4)
    logged = [attempt for each in account.read("webhooks/deliveries")["items"] for attempt in each["attempts"]]
    times = [seconds(attempt["at"]) for attempt in logged]
    assert max(times) - min(times) > 0.1 * (len(times) - 1)  # this stack's shortest pause is 0.2 s
    receiver.answer = lambda _: 204
    assert sum(each["state"] == "delivered" for each in settled(account, 13)) >= 12


def test_an_endpoints_own_secret(account, receiver):
    def subscribe(path, **more):
        return account.post("/v1/webhooks", json={"url": receiver.url + path, **more}).json()

    def signers():
        receiver.received.clear()
        account.submit(MIX, webhook_url=f"{receiver.url}/job")
        eventually(lambda: len(receiver.received) == 3)
        return {each.path: {name for name in secrets if signs(secrets[name], each)} for each in receiver.received}

    own, plain, job = (
        subscribe("/own", own_secret=True),
        subscribe("/plain"),
        subscribe("/job", own_secret=True, events=[]),
    )
    secrets = {"tenant": account.secret, "own": own["secret"], "job": job["secret"]}
    assert signers() == {"/hook/own": {"own"}, "/hook/plain": {"tenant"}, "/hook/job": {"job"}}
    assert "whsec_" not in account.get("/v1/webhooks").text
    secrets["new"] = account.post(f"/v1/webhooks/{own['id']}/rotate").json()["secret"]
    secrets["first"] = account.post(f"/v1/webhooks/{plain['id']}/rotate?grace=600").json()["secret"]
    assert signers() == {"/hook/own": {"new"}, "/hook/plain": {"tenant", "first"}, "/hook/job": {"job"}}


def signs(secret, delivery):
    try:
        return bool(Webhook(secret).verify(delivery.body, delivery.headers))
    except WebhookVerificationError:
        return False


def test_delivery_over_https(stack, account, tmp_path):
    tls, (trusted, key) = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), certificate(tmp_path)
    tls.load_cert_chain(trusted, key)
    with (
        Receiver(tls=tls) as receiver,
        Stack(concurrency=1, webhook_ca_file=trusted, webhook_retry_seconds=0.1) as trusting,
    ):
        wary, informed = account, trusting.tenant()
        wary.submit(MIX, webhook_url=receiver.url)
        for url in (receiver.url, receiver.url.replace("127.0.0.1", "localhost")):
            informed.solve(MIX, webhook_url=url)
        delivered, *refused = [*settled(informed, 2), *settled(wary, 1)]
    assert (delivered["state"], [signs(informed.secret, each) for each in receiver.received]) == ("delivered", [True])
    assert ["not trusted" in each["attempts"][0]["error"] for each in refused] == [True, True]


@pytest.mark.parametrize("has_own_paths", [False, True], ids=["one endpoint", "a path for each job"])
def test_a_receiver_that_hangs_delays_no_other_of_the_tenant(account, receiver, has_own_paths):
    release = threading.Event()
    with Receiver(lambda _: release.wait(60) and 204) as hanging:
        account.post("/v1/webhooks", json={"url": receiver.url, "events": ["job.succeeded"]})
        urls = [f"{hanging.url}{'/' if has_own_paths else '?job='}{at}" for at in range(140)]
        account.batch(60, jobs=[MIX | {"webhook_url": url} for url in urls])
        eventually(lambda: len(receiver.received) == 140, 15)  # No attempt at the other has timed out by then.
        assert 16 <= len(hanging.received) < 70
        release.set()
        eventually(lambda: not account.read("usage")["usage"]["pending_deliveries"], 15)  # Nor has a lease ended.
        assert len(hanging.received) == 140


def test_interim_replies_are_read_past(account):
    def hint_first(request):
        request.wfile.write(b"HTTP/1.1 102 Processing\r\n\r\nHTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\n")
        return 204

    with Receiver(hint_first) as receiver:
        account.solve(MIX, webhook_url=receiver.url)
        attempts = eventually(lambda: account.read("webhooks/deliveries")["items"][0]["attempts"])
    assert [each["status"] for each in attempts] == [204]
