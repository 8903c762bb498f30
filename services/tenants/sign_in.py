"""Links that open the console. A link's code works once and briefly, so a log that holds it soon holds nothing."""

import secrets

from services.errors import UnknownKeyError
from services.storage.records import digest
from services.storage.store import Store
from services.tenants.keys import FULL, new_key, stored_name, to_store
from services.tenants.tenants import Tenants

LINK_MINUTES = 30
_KEY_SECONDS = 24 * 3600


class SignInLinks:
    def __init__(self, store: Store, tenants: Tenants) -> None:
        self._store, self._tenants = store, tenants

    def new_code(self, api_key: str, scope: str = FULL) -> str:
        """Return a code that stands for the key, and dies with it."""
        code = secrets.token_urlsafe(24)
        self._store.call("SET", f"fp:link:{digest(code)}", stored_name(api_key, scope), "PX", LINK_MINUTES * 60_000)
        return code

    def new_code_for(self, tenant: str, scope: str) -> str:
        """Return a code that stands for a key which nobody is shown, so that it can be revoked like any other."""
        seconds = LINK_MINUTES * 60 + _KEY_SECONDS
        return self.new_code(self._tenants.add_key(tenant, scope=scope, label="console link", seconds=seconds), scope)

    def redeem(self, code: str) -> str:
        """Trade a code for a key of its own, which expires."""
        api_key = new_key()
        new = to_store(api_key, label="console", seconds=_KEY_SECONDS)
        if not self._store.script("redeem_link", link=f"fp:link:{digest(code)}", key=new):
            raise UnknownKeyError
        return api_key


def link_to(url: str, code: str) -> str:
    return f"{url.rstrip('/')}/#/start/{code}"
