"""A sweep on a Dask cluster of this test's own, on loopback."""

import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pandas as pd
import pytest

from pytestbench import InputError, Scenario, sweep

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")

LOOPBACK = "127.0.0.1"


@pytest.fixture
def cluster(tmp_path_factory):
    """One worker with one thread, in another folder. A task is not retried after its death."""
    scheduler = {"dashboard": False, "dashboard_address": f"{LOOPBACK}:0", "allowed_failures": 0}
    options = f"--host {LOOPBACK} --dashboard-address {LOOPBACK}:0 --no-dashboard --no-nanny"
    with distributed.LocalCluster(
        n_workers=0, host=LOOPBACK, dashboard_address=None, scheduler_kwargs=scheduler
    ) as local:
        program = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address]
        folder = tmp_path_factory.mktemp("elsewhere")
        arguments = [*program, *options.split(), "--nthreads=1", f"--local-directory={folder}"]
        with subprocess.Popen(arguments, cwd=folder) as worker:
            try:
                yield SimpleNamespace(
                    address=local.scheduler_address, scheduler=local.scheduler, worker=worker
                )
            finally:
                worker.kill()


def test_a_cluster_gives_the_local_table_and_records_a_case_that_it_loses(
    cluster, alone, ran, cli, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    alone.save("plant.toml")
    varied = ("--vary", "demand.power=demand.csv", "--vary", "battery.ports.soc.gain=100,1")
    for where in (("--dask", cluster.address, "--out", "far"), ("--jobs", 1, "--out", "near")):
        assert not ran
        assert cli("sweep", "plant.toml", *varied, *where, "--no-report").status == 3
    assert pd.read_csv("far/table.csv")["status"].tolist() == ["failed", "done"]
    assert (tmp_path / "far/table.csv").read_bytes() == (tmp_path / "near/table.csv").read_bytes()

    while cluster.scheduler.tasks:
        time.sleep(0.01)
    with ThreadPoolExecutor(1) as background:
        running = background.submit(sweep, "paper", {"seed": [0]}, dask=cluster.address)
        while not (running.done() or any(each.processing for each in workers_of(cluster))):
            time.sleep(0.01)
        cluster.worker.kill()
        assert running.result().table["error"].tolist() == ["The cluster lost it (KilledWorker)."]


def workers_of(cluster):
    return list(cluster.scheduler.workers.values())


def test_an_address_without_a_scheduler_is_bad_input(alone):
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": 0.1}):
        deaf.bind((LOOPBACK, 0))
        with pytest.raises(InputError, match="no Dask scheduler answers there"):
            sweep(alone, {"seed": [0]}, dask=f"tcp://{LOOPBACK}:{deaf.getsockname()[1]}")


def test_an_address_of_no_known_kind_is_refused_without_a_client(monkeypatch):
    monkeypatch.setattr("distributed.Client", pytest.fail)
    with pytest.raises(InputError, match=r"foo://127.0.0.1: no Dask scheduler"):
        sweep(Scenario(duration_s=2), {"seed": [1]}, dask="foo://127.0.0.1")
