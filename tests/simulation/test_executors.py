"""Other processes give the very result of this one. The cluster is on loopback."""

import multiprocessing
import os
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from support.commands import petrisis

import petrisis as ps

NET = ps.sis.strategy(3)


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    local |= {"scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        with distributed.Client(cluster) as connected:
            yield connected


def test_standard_executors():
    expected = ps.simulate(NET, seed=1, times=3)
    spawn = multiprocessing.get_context("spawn")
    for pool in (ThreadPoolExecutor(3), ProcessPoolExecutor(2, mp_context=spawn)):
        with pool:
            assert ps.simulate(NET, seed=1, times=3, executor=pool) == expected


def test_what_is_no_executor_is_refused():
    with pytest.raises(ps.ModelError, match="Dask client"):
        ps.simulate(NET, executor="cluster")


def test_dask(client):
    """One test, so that one cluster serves for all of it."""
    group = ps.sis.KooN(1, 3, lambda_du=2e-6).net()
    options = {"seed": 1, "rare": True, "precision": 0.02}
    assert ps.simulate(group, executor=client, **options) == ps.simulate(group, **options)
    line = "simulate strategy-2 --seed 1 --json"
    assert petrisis(f"{line} --scheduler {client.scheduler.address}").json == petrisis(line).json

    workers, killed = list(client.run(os.getpid).values()), []

    def lose_a_worker(done, total):
        if 0 < done < total and not killed:
            killed.append(workers[0])
            os.kill(workers[0], signal.SIGTERM if os.name == "nt" else signal.SIGKILL)

    options = {"seed": 1, "histories": 20_000_000}
    result = ps.simulate(NET, executor=client, progress=lose_a_worker, **options)
    assert len(workers) == 2 and killed and result == ps.simulate(NET, workers=1, **options)
