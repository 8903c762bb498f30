"""From the embedded server to a shared Redis."""

import os

from benchmarks.replicated import Node
from benchmarks.stack import Account, Stack
from fuzzyplex.embedded import DataFolder
from services.settings import Settings
from services.storage.records import FORMAT
from tests.product.commands import run
from tests.service.proxies import documented
from tests.service.test_redis_access import SERVER
from tests.service.test_stored_formats import assert_opens_whole, load, stored_in


def test_a_folders_data_open_whole_on_a_shared_redis_with_the_least_rights(tmp_path):
    stored, folder, large = (
        stored_in(FORMAT, tmp_path / "archive"),
        DataFolder(tmp_path / "data"),
        os.urandom(3 * 2**20),
    )
    node = Node(tmp_path, [SERVER], "appendonly yes\n")
    url = f"redis://fuzzyplex:PASSWORD@127.0.0.1:{node.port}"

    def migrate():
        return run("migrate", "--data-dir", str(folder.path), redis_url=url)

    try:
        node.redis.execute_command(*documented("redis").split())
        with folder.connected(Settings()) as store:
            load(stored, store)
            store.call("SET", "fp:large", large, "EX", 1000)
        node.redis.config_set("maxmemory", node.redis.info("memory")["used_memory"] + 2**20)
        assert "memory is full" in migrate().stderr
        node.redis.config_set("maxmemory", 0)
        assert "has not finished" in run("worker", "--check", redis_url=url).stderr
        assert "Copied and checked" in migrate().stdout
        assert (node.redis.get("fp:large") == large, 900 < node.redis.ttl("fp:large") <= 1000) == (True, True)
        assert "has tenants already" in migrate().stderr
        with Stack(redis_url=url, **stored["settings"]) as stack:
            assert_opens_whole(stored, stack, Account(stack.url, stored["tenant"]))
    finally:
        node.process.kill()
