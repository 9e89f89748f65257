"""Other processes give the very result of this one, stop when told, and may be lost.

The clusters are on loopback. Time limits in these tests only keep a failure from hanging.
"""

import asyncio
import multiprocessing
import pickle
import shutil
import subprocess
import sys
import threading
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import pytest
from support.commands import petrisis

import petrisis as ps
from petrisis.model.notices import NoticeKind
from petrisis.simulation.remote.build import fingerprint

NET = ps.sis.strategy(3)
PACKAGE = Path(ps.__file__).parent
ENDLESS = 10**15
HANG_SECONDS = 60


def endless_net():
    """One history of this net takes days."""
    net = ps.Net(horizon=1e14)
    tick = net.transition("tick", ps.Exponential(1))
    net.measure("ticks", ps.Firings(tick))
    return net


def once_under_way(action):
    """A progress listener that calls `action` once, when some histories have been gathered."""
    actions = [action]

    def listener(done, total):
        if done and actions:
            actions.pop()()

    return listener


def assert_partial_after(action, executor, cause):
    listener = once_under_way(action)
    result = ps.simulate(NET, seed=1, histories=ENDLESS, executor=executor, progress=listener)
    assert result.partial and not result.interrupted
    assert result.warnings[0].kind == NoticeKind.PARTIAL and cause in result.warnings[0]
    assert result.measures == ps.simulate(NET, seed=1, histories=result.histories).measures
    with pytest.raises(ps.PetrisisError, match="no history was finished"):
        ps.simulate(NET, executor=executor)


def interrupt_an_endless_history(executor, is_running):
    def press_ctrl_c(done, total):
        if total != done and is_running():
            raise KeyboardInterrupt

    # The net is compiled first, so that Ctrl-C meets a history and not the compiler.
    ps.simulate(endless_net(), horizon=100, histories=100, seed=1, rare=False)
    with pytest.raises(KeyboardInterrupt):
        ps.simulate(endless_net(), max_firings=ENDLESS, executor=executor, progress=press_ctrl_c)


def is_simulating():
    """The threads that run histories. That of a compiler may be left to finish by itself."""
    return any(thread.name.startswith("petrisis_") for thread in threading.enumerate())


def test_what_is_no_executor_is_refused():
    with pytest.raises(ps.ModelError, match="Dask client"):
        ps.simulate(NET, executor="cluster")


@pytest.mark.thorough
def test_a_process_pool_agrees_stops_and_may_break():
    """One test, because starting the processes is what takes time."""
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as pool:

        def kill_the_workers():
            for process in set(multiprocessing.active_children()) - others:
                process.kill()

        try:
            expected = ps.simulate(NET, seed=1, times=3)
            assert ps.simulate(NET, seed=1, times=3, executor=pool) == expected
            for _ in range(2):  # Unless they stop, these two runs occupy both workers.
                with pytest.raises(ps.LimitError, match="time limit"):
                    ps.simulate(endless_net(), max_firings=ENDLESS, time_limit=0.5, executor=pool)
            assert pool.submit(abs, -1).result(HANG_SECONDS) == 1
            assert_partial_after(kill_the_workers, pool, "BrokenProcessPool")
        finally:
            kill_the_workers()


def test_a_thread_pool_agrees_and_stops_at_ctrl_c():
    with ThreadPoolExecutor(3) as pool:
        assert ps.simulate(NET, seed=1, times=3, executor=pool) == ps.simulate(NET, seed=1, times=3)
    with ThreadPoolExecutor(1) as pool:
        interrupt_an_endless_history(pool, is_simulating)
        assert not pool.submit(is_simulating).result(HANG_SECONDS)


@pytest.mark.parametrize("cancel_futures", [False, True])
def test_a_pool_that_is_shut_down_gives_a_partial_result(cancel_futures):
    with ThreadPoolExecutor(1) as pool:
        assert_partial_after(lambda: pool.shutdown(cancel_futures=cancel_futures), pool, "shut")


def test_workers_that_do_not_share_our_disk_give_the_same_result(tmp_path):
    with mock.patch("tempfile.mkdtemp", return_value=str(tmp_path / "unseen")):
        with ThreadPoolExecutor(2) as pool:
            assert ps.simulate(NET, seed=1, executor=pool) == ps.simulate(NET, seed=1)


def test_a_fault_of_the_net_is_not_taken_for_a_lost_executor():
    with ThreadPoolExecutor(1) as pool, pytest.raises(ps.LimitError, match="more than 10 firings"):
        ps.simulate(endless_net(), max_firings=10, executor=pool)


class OtherInstallation(Executor):
    """Runs each task in a Python that has only the standard library and the given folder."""

    WORKER = """
import pickle, sys
function, arguments = pickle.load(sys.stdin.buffer)  # A failure here would kill a real worker.
try:
    function(*arguments)
except Exception as error:
    pickle.dump(error, sys.stdout.buffer)
"""

    def __init__(self, folder):
        self.folder = folder

    def submit(self, function, *arguments):
        command = [sys.executable, "-E", "-S", "-c", self.WORKER]
        task = pickle.dumps((function, arguments))
        answer = subprocess.check_output(command, input=task, cwd=self.folder)
        future = Future()
        future.set_exception(pickle.loads(answer))
        return future


@pytest.fixture
def copy(tmp_path):
    """A copy of the package, without the imports of its front page."""
    copy = tmp_path / "petrisis"
    shutil.copytree(PACKAGE, copy, ignore=shutil.ignore_patterns("__pycache__"))
    (copy / "__init__.py").write_text("")
    return copy


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (shutil.rmtree, "No module named 'petrisis'"),
        (lambda copy: shutil.rmtree(copy / "simulation/remote"), "petrisis.simulation.remote"),
        (lambda copy: (copy / "simulation/kernel.py").write_text(""), "it has petrisis"),
    ],
    ids=["no petrisis", "a build from before the check", "the same version with other source"],
)
def test_a_worker_with_another_build_is_refused(copy, change, cause):
    change(copy)
    with pytest.raises(ps.PetrisisError, match=f"^a worker has another build.*{cause}"):
        ps.simulate(NET, executor=OtherInstallation(copy.parent))


def test_the_fingerprint_ignores_line_ends_and_backups_but_not_code(copy):
    streams = copy / "model" / "streams.py"
    source = streams.read_text("utf-8")
    streams.write_text(source, "utf-8", newline="\r\n")
    (copy / "model" / "streams copy.py").write_text(source, "utf-8")
    assert fingerprint(copy) == fingerprint(PACKAGE)
    streams.write_text(source + "seed_key = abs\n", "utf-8")
    assert fingerprint(copy) != fingerprint(PACKAGE)


def connect_timeout(duration):
    """By default, Dask tries for 30 s to reach a scheduler or a worker that is gone."""
    return pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": duration})


@contextmanager
def dask_cluster():
    """A scheduler and a worker in this process, which is quick to start. They talk over TCP."""
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        silence_logs=50,
    )
    try:
        with distributed.Client(cluster.scheduler_address) as client:
            yield cluster, client
    finally:
        with connect_timeout("0.5s"):
            cluster.close()


@contextmanager
def dask_worker_process(address):
    command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--host", "127.0.0.1"]
    command += ["--nthreads", "1", "--no-nanny", "--no-dashboard"]
    command += ["--dashboard-address", "127.0.0.1:0"]
    with subprocess.Popen(command, cwd=PACKAGE.parent, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.mark.thorough
def test_dask():
    """One test, so that one cluster serves for all of it."""
    with dask_cluster() as (cluster, client):
        group = ps.sis.KooN(1, 2, lambda_du=2e-7).net()
        options = {"seed": 1, "rare": True, "precision": 0.05}
        result = ps.simulate(group, executor=client, **options)
        assert "splitting" in result.method and result == ps.simulate(group, **options)

        with dask_worker_process(cluster.scheduler_address) as second_worker:
            client.wait_for_workers(2, HANG_SECONDS)
            line = "simulate strategy-3 --seed 1 --json"
            remote_line = f"{line} --scheduler {cluster.scheduler_address}"
            assert petrisis(remote_line).json == petrisis(line).json

            options = {"seed": 1, "histories": 1_000_000}
            listener = once_under_way(second_worker.kill)
            with connect_timeout("3s"):
                result = ps.simulate(NET, executor=client, progress=listener, **options)
            assert len(client.nthreads()) == 1 and result == ps.simulate(NET, workers=1, **options)

        interrupt_an_endless_history(client, is_simulating)
        assert not client.submit(is_simulating, pure=False).result(HANG_SECONDS)

        assert_partial_after(lambda: cluster.sync(cluster.scheduler.close), client, "scheduler")


def test_a_dask_cluster_that_falls_silent_or_loses_every_worker(monkeypatch):
    async def never_answer(*arguments, **options):
        await asyncio.Event().wait()

    def run_after(action):
        return ps.simulate(NET, histories=ENDLESS, executor=client, progress=once_under_way(action))

    with dask_cluster() as (cluster, client):
        from petrisis.simulation.remote import cluster as connection

        with monkeypatch.context() as patch:

            def fall_silent():
                patch.setattr(connection, "GRACE_SECONDS", 0.1)
                patch.setattr(client, "nthreads", never_answer)
                patch.setattr(connection.ClusterConnection, "_fetch", never_answer)

            result = run_after(fall_silent)
        assert result.partial and "does not answer" in result.warnings[0]

        def lose_the_worker():
            monkeypatch.setattr(connection, "GRACE_SECONDS", 2.0)
            cluster.sync(cluster.workers[0].close)

        result = run_after(lose_the_worker)
        assert result.partial and "no workers" in result.warnings[0]
