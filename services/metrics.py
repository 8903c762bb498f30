"""Prometheus metrics. The scripts count in Redis, so every process reports the same, whole figures."""

from collections.abc import Iterator, Mapping
from itertools import accumulate

from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from services.jobs.jobs import FINAL_STATES
from services.jobs.leases import Slots, live_workers
from services.storage.health import Capacity
from services.storage.records import key, to_record
from services.storage.store import Store

_BUCKETS = 24  # doubling from 1 ms to over two hours
_DEPTHS = {
    "queue_depth": ("state:queued", "Jobs that wait for a worker."),
    "running_jobs": ("state:running", "Jobs that a worker holds."),
    "pending_deliveries": ("due", "Webhooks that are not yet delivered or given up."),
}
# For each field of a tenant's record, this has the metric's kind, name and meaning, and the field's units in one.
_USAGE = {
    "stored_bytes": (GaugeMetricFamily, "stored_bytes", "What the tenant keeps in Redis.", 1),
    "archived_bytes": (GaugeMetricFamily, "archived_bytes", "What the tenant keeps in the archive.", 1),
    "solve_ms": (CounterMetricFamily, "tenant_solve_seconds", "How long the tenant's attempts have run.", 1000),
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
        yield from self._usage()
        yield from self._workers()
        meaning = "How long the oldest queued job has waited, or 0."
        yield GaugeMetricFamily("fuzzyplex_oldest_queued_seconds", meaning, self._oldest_queued_seconds())
        yield self._archive_backlog()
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

    def _usage(self) -> Iterator[Metric]:
        records = self._store.calls(("HMGET", key(tenant, "record"), *_USAGE) for tenant in self._tenants)
        for at, (kind, name, meaning, units) in enumerate(_USAGE.values()):
            metric = kind(f"fuzzyplex_{name}", meaning, labels=["tenant"])
            for tenant, record in zip(self._tenants, records, strict=True):
                metric.add_metric([tenant], int(record[at] or 0) / units)
            yield metric

    def _workers(self) -> Iterator[Metric]:
        workers = live_workers(self._store).values()
        yield GaugeMetricFamily("fuzzyplex_workers", "Workers with a recent heartbeat.", len(workers))
        slots = GaugeMetricFamily("fuzzyplex_slots", "The workers' slots, without those for guests.", labels=["state"])
        for state in Slots._fields:
            slots.add_metric([state], sum(getattr(each, state) for each in workers))
        yield slots

    def _archive_backlog(self) -> Metric:
        meaning = "Moves that are listed as due, and objects that are still to be deleted."
        gauge = GaugeMetricFamily("fuzzyplex_archive_backlog", meaning, labels=["work"])
        for work, index in (("move", "due"), ("delete", "trash")):
            gauge.add_metric([work], self._store.call("ZCARD", f"fp:archive:{index}"))
        return gauge

    def _oldest_queued_seconds(self) -> float:
        store = self._store
        firsts = store.calls(("ZRANGE", key(tenant, "state", "queued"), 0, 0) for tenant in self._tenants)
        jobs = [key(tenant, id.decode()) for tenant, ids in zip(self._tenants, firsts, strict=True) for id in ids]
        created = [int(each) for each in store.calls(("HGET", job, "created") for job in jobs) if each]
        return max(0, store.now_ms() - min(created)) / 1000 if created else 0


def _counter(counts: Mapping[str, int], name: str, label: str, usual: tuple[str, ...], meaning: str) -> Metric:
    counter = CounterMetricFamily(f"fuzzyplex_{name}", meaning, labels=[label])
    for value in sorted({*usual, *(field.split()[1] for field in counts if field.startswith(f"{name} "))}):
        counter.add_metric([value], counts.get(f"{name} {value}", 0))
    return counter


def _histogram(counts: Mapping[str, int], name: str, meaning: str) -> Metric:
    below = list(accumulate(counts.get(f"{name} {power}", 0) for power in range(64)))
    buckets = [*((str(2**power / 1000), below[power]) for power in range(_BUCKETS)), ("+Inf", below[-1])]
    return HistogramMetricFamily(f"fuzzyplex_{name}_seconds", meaning, buckets, counts.get(f"{name} sum", 0) / 1000)
