"""Which scope a key needs for each route."""

from services.errors import ScopeError
from services.tenants.keys import FULL, READ, SCOPES, SUBMIT

SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
# Any other route that is not of a safe method needs a full key, so one that is forgotten here is closed, not open.
_BY_ENDPOINT = {
    "Service.validate": READ,
    "Jobs.submit_job": SUBMIT,
    "Jobs.stop_job": SUBMIT,
    "Jobs.cancel_job": SUBMIT,
    "Batches.submit_batch": SUBMIT,
    "Batches.cancel_batch": SUBMIT,
}


def scope_for(method: str, endpoint: str) -> str:
    # The console's own routes only turn what they are sent into something else, and store nothing.
    if method in SAFE_METHODS or (method == "POST" and endpoint.startswith("console.")):
        return READ
    return _BY_ENDPOINT.get(endpoint, FULL)


def check_scope(held: str, method: str, endpoint: str) -> None:
    if SCOPES.index(held) < SCOPES.index(needed := scope_for(method, endpoint)):
        raise ScopeError(f"This needs a key with the scope '{needed}', and this key's scope is '{held}'.")
