"""Prometheus metrics. The scripts count in Redis, so every process reports the same, whole figures."""

from collections.abc import Iterator, Mapping
from itertools import accumulate

from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from services.jobs.jobs import FINAL_STATES
from services.jobs.leases import live_workers
from services.storage.health import Capacity
from services.storage.records import key, to_record
from services.storage.store import Store

_BUCKETS = 24  # doubling from 1 ms to over two hours
_DEPTHS = {
    "queue_depth": ("state:queued", "Jobs that wait for a worker."),
    "running_jobs": ("state:running", "Jobs that a worker holds."),
    "pending_deliveries": ("due", "Webhooks that are not yet delivered or given up."),
}
_ROOM = {
    "memory_bytes": ("memory_left_bytes", "What Redis can still take before it is full."),
    "disk_bytes": ("disk_left_bytes", "What Redis's disk can still take before new work is refused."),
    "replicas": ("replicas", "Replicas that are connected to the primary."),
}


def render_metrics(store: Store, tenants: list[str]) -> bytes:
    registry = CollectorRegistry(auto_describe=False)
    registry.register(_Collector(store, tenants))
    return generate_latest(registry)


class _Collector(Collector):
    def __init__(self, store: Store, tenants: list[str]) -> None:
        self._store, self._tenants = store, tenants

    def collect(self) -> Iterator[Metric]:
        store = self._store
        for name, (index, meaning) in _DEPTHS.items():
            gauge = GaugeMetricFamily(f"fuzzyplex_{name}", meaning, labels=["tenant"])
            depths = store.calls(("ZCARD", key(tenant, index)) for tenant in self._tenants)
            for tenant, depth in zip(self._tenants, depths, strict=True):
                gauge.add_metric([tenant], depth)
            yield gauge
        yield GaugeMetricFamily("fuzzyplex_workers", "Workers with a recent heartbeat.", live_workers(store))
        for name, left in Capacity(store).left().items():
            if left is not None:
                yield GaugeMetricFamily(f"fuzzyplex_{_ROOM[name][0]}", _ROOM[name][1], left)

        counts = {name: int(count) for name, count in to_record(store.call("HGETALL", "fp:metrics")).items()}
        yield CounterMetricFamily("fuzzyplex_jobs_submitted", "Jobs accepted.", counts.get("submitted", 0))
        yield CounterMetricFamily(
            "fuzzyplex_jobs_requeued", "Attempts that were lost or handed back.", counts.get("requeued", 0)
        )
        yield _counter(counts, "jobs", "state", FINAL_STATES, "Jobs that ended.")
        yield _counter(
            counts,
            "results",
            "status",
            ("optimal", "infeasible", "unbounded", "target_missed"),
            "Results of jobs that succeeded.",
        )
        yield _counter(counts, "deliveries", "outcome", ("delivered", "retried", "failed"), "Attempts at webhooks.")
        yield _histogram(counts, "wait", "From a job's acceptance to the start of an attempt.")
        yield _histogram(counts, "solve", "From the start of a job's last attempt to its end.")


def _counter(counts: Mapping[str, int], name: str, label: str, usual: tuple[str, ...], meaning: str) -> Metric:
    counter = CounterMetricFamily(f"fuzzyplex_{name}", meaning, labels=[label])
    for value in sorted({*usual, *(field.split()[1] for field in counts if field.startswith(f"{name} "))}):
        counter.add_metric([value], counts.get(f"{name} {value}", 0))
    return counter


def _histogram(counts: Mapping[str, int], name: str, meaning: str) -> Metric:
    below = list(accumulate(counts.get(f"{name} {power}", 0) for power in range(64)))
    buckets = [*((str(2**power / 1000), below[power]) for power in range(_BUCKETS)), ("+Inf", below[-1])]
    return HistogramMetricFamily(f"fuzzyplex_{name}_seconds", meaning, buckets, counts.get(f"{name} sum", 0) / 1000)
