"""Keys' scopes and labels, console links, and what revoking a key ends."""

import json
import re

import httpx
import pytest
from click.testing import CliRunner

from api.app import create_app
from benchmarks.stack import eventually
from fuzzyplex import cli
from fuzzyplex.examples import FOLDER
from services.tenants.sign_in import SignInLinks
from tests.service.samples import MIX
from tests.service.test_tenants import status_with, tenant_command

# Every route that is not a GET must be named here, with the least scope that may use it.
LEAST_SCOPES = {
    "read": "validate read_file write_file read_plan",
    "submit": "submit_job stop_job cancel_job submit_batch cancel_batch",
    "full": "delete_job delete_batch put_model delete_model subscribe enable_subscription rotate_secret unsubscribe "
    "redeliver",
}


def printed(stack, *arguments):
    return CliRunner().invoke(cli.main, ["tenant", *arguments], env={"FUZZYPLEX_REDIS_URL": stack.redis_url}).output


def as_key(key):
    return {"Authorization": f"Bearer {key}"}


def signed_in(stack, code):
    return httpx.post(f"{stack.url}/console/sign-in", headers=as_key(code), trust_env=False).json().get("key")


def test_every_route_holds_each_key_to_its_scope(stack, account):
    scopes = list(LEAST_SCOPES)
    keys = {scope: tenant_command(stack, "key", account.name, "--scope", scope)["api_key"] for scope in scopes}
    least = {view: scope for scope, views in LEAST_SCOPES.items() for view in views.split()}
    rules = create_app(stack.settings, FOLDER).url_map.iter_rules()
    tried = set()
    for rule in (rule for rule in rules if rule.rule.startswith(("/v1/", "/console/data/"))):
        path = re.sub(r"<any\((\w+).*?>|<.*?>", lambda found: found[1] or "1", rule.rule)
        for method in rule.methods - {"HEAD", "OPTIONS"}:
            tried.add(view := rule.endpoint.split(".")[1])
            needed = "read" if method == "GET" else least[view]
            statuses = [account.request(method, path, headers=as_key(keys[scope])).status_code for scope in scopes]
            assert [status == 403 for status in statuses] == [at < scopes.index(needed) for at in range(3)], rule
            assert not {401, 405, 500} & set(statuses), rule
    assert tried >= least.keys()


def test_a_key_has_a_label_and_its_id_is_logged(stack, account):
    made = tenant_command(stack, "key", account.name, "--scope", "submit", "--label", "Nightly [b]run é")
    job = account.post("/v1/jobs", json=MIX, headers=as_key(made["api_key"])).json()
    refused = account.delete(f"/v1/jobs/{job['id']}", headers=as_key(made["api_key"]))
    assert (refused.status_code, "scope 'full'" in refused.json()["detail"]) == (403, True)
    lines = [json.loads(line) for line in stack.api.log.read_text().splitlines() if job["id"] in line]
    assert [(line["method"], line["key_id"]) for line in lines] == [("POST", made["id"]), ("DELETE", made["id"])]
    assert re.search(rf"{made['id']}\W+submit\W+Nightly \[b\]run é", printed(stack, "list"))
    assert "one line" in printed(stack, "key", account.name, "--label", "two\nlines")


def test_revoking_a_key_ends_its_console_key_and_names_its_subscriptions(stack, account, receiver):
    made = tenant_command(stack, "key", account.name)
    console = signed_in(stack, SignInLinks(stack.store, stack.tenants).new_code(made["api_key"]))
    ids = [
        account.post("/v1/webhooks", json={"url": f"{receiver.url}?token=hush"}, headers=as_key(key)).json()["id"]
        for key in (made["api_key"], console, account.key)
    ]
    said = printed(stack, "revoke", account.name, made["id"])
    assert ([id in said for id in ids], "hush" in said) == ([True, True, False], False)
    assert [status_with(stack, key) for key in (made["api_key"], console, account.key)] == [401, 401, 200]
    assert len(account.read("webhooks")["items"]) == 3
    tenant_command(stack, "revoke", account.name, made["id"], "--end-subscriptions")
    assert [each["id"] for each in account.read("webhooks")["items"]] == ids[2:]


def test_a_link_that_is_redeemed_during_a_grace_ends_with_that(stack, account):
    code = SignInLinks(stack.store, stack.tenants).new_code(account.key)
    stack.tenants.rotate_keys(account.name, 1)
    console = signed_in(stack, code)
    assert console
    eventually(lambda: status_with(stack, console) == 401)


@pytest.mark.parametrize(("scope", "status"), [("read", 403), ("full", 202)])
def test_an_operators_link_works_once_within_its_scope(stack, account, scope, status):
    link, unused = (
        tenant_command(stack, "link", account.name, "--url", stack.url, "--scope", scope)["link"] for _ in "12"
    )
    key = signed_in(stack, code := link.removeprefix(f"{stack.url}/#/start/"))
    assert account.get("/v1/usage", headers=as_key(key)).json()["tenant"] == account.name
    assert (account.post("/v1/jobs", json=MIX, headers=as_key(key)).status_code, signed_in(stack, code)) == (
        status,
        None,
    )
    tenant_command(stack, "revoke", account.name)
    assert (status_with(stack, key), signed_in(stack, unused.rpartition("/")[2])) == (401, None)
