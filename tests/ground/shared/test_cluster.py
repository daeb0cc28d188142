"""A Dask cluster whose workers come after the work has begun."""

import operator
import threading

import pytest

from ground import InputError
from ground.shared import parallel

pytestmark = pytest.mark.long


@pytest.fixture
def empty_cluster(tmp_path):
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=0,
        threads_per_worker=1,
        host="127.0.0.1",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        local_directory=tmp_path,
        silence_logs=50,
    ) as running:
        yield running


def products(cluster, monkeypatch):
    """A worker is started only once the pool has said that it has none."""
    said, rescue = [], threading.Timer(120, cluster.scale, [1])
    monkeypatch.setattr(parallel, "warn", lambda text: (said.append(text), cluster.scale(1)))
    rescue.start()
    try:
        with parallel.open_pool(None, cluster.scheduler_address) as pool:
            return sorted(pool.run(operator.mul, [(3, range(40))])), said
    finally:
        rescue.cancel()


def test_waiting_for_a_worker_is_said_once_and_the_work_then_done(empty_cluster, monkeypatch):
    results, said = products(empty_cluster, monkeypatch)
    assert results == list(range(0, 120, 3))
    assert len(said) == 1
    assert "has no workers" in said[0]
    assert f"dask worker {empty_cluster.scheduler_address}" in said[0]


def test_a_late_worker_of_another_release_does_no_work(empty_cluster, monkeypatch):
    # Dask runs a preload twice, so the function that it wraps must not be a global.
    preload = (
        "from importlib import metadata\n"
        "metadata.version = lambda name, real=metadata.version: (\n"
        "    '0.0.9' if 'ballistic' in name else real(name))\n"
    )
    empty_cluster.new_spec["options"]["preload"] = [preload]
    with pytest.raises(
        InputError, match=r"worker tcp://127.* has ballistic-capture 0\.0\.9; install"
    ):
        products(empty_cluster, monkeypatch)
