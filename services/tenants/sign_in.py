"""Links that open the console. A link's code works once and briefly, so a log that holds it soon holds nothing."""

import secrets

from services.errors import UnknownKeyError
from services.storage.records import digest
from services.storage.store import Store
from services.tenants.tenants import Tenants

LINK_MINUTES, _KEY_HOURS = 30, 24


class SignInLinks:
    def __init__(self, store: Store, tenants: Tenants) -> None:
        self._store, self._tenants = store, tenants

    def new_code(self, api_key: str) -> str:
        """It stands for that key's tenant, and dies with the key."""
        code = secrets.token_urlsafe(24)
        self._store.call("SET", f"fp:link:{digest(code)}", digest(api_key), "PX", LINK_MINUTES * 60_000)
        return code

    def redeem(self, code: str) -> str:
        """A key of its own, which expires."""
        place = f"fp:link:{digest(code)}"
        key_hash = self._store.call("GET", place)
        tenant = key_hash and self._store.call("GET", f"fp:key:{key_hash.decode()}")
        if not tenant or not self._store.call("DEL", place):
            raise UnknownKeyError
        return self._tenants.add_brief_key(tenant.decode(), _KEY_HOURS * 3600)
