"""Replicates on a real Dask scheduler with two worker processes, all on loopback."""

import json
import os
import socket
import subprocess
import sys
import threading
import time

import pytest
from layers import Log, example, sample, table
from qgis.core import QgsProcessingException
from qgis.PyQt.QtCore import Qt

from scripts import headless

distributed = pytest.importorskip("distributed")
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_until(condition):
    for _ in range(600):
        if condition():
            return
        time.sleep(0.1)
    pytest.fail("The cluster did not get there.")


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self.start("dask_scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        wait_until(
            lambda: (folder / "scheduler.json").exists() and (folder / "scheduler.json").read_text().endswith("}")
        )
        self.address = json.loads((folder / "scheduler.json").read_text())["address"]
        self.client = distributed.Client(self.address, set_as_default=False)

    def start(self, program, *arguments, path=""):
        command = [sys.executable, "-m", f"distributed.cli.{program}", *LOOPBACK, *arguments]
        environment = {**os.environ, "PYTHONPATH": str(path)}
        self.processes.append(subprocess.Popen(command, cwd=self.folder, env=environment, stderr=subprocess.DEVNULL))

    def add_workers(self, count, path):
        wanted = len(self.client.nthreads()) + count
        for _ in range(count):
            self.start("dask_worker", self.address, "--nthreads", "1", "--no-nanny", path=path)
        wait_until(lambda: len(self.client.nthreads()) == wanted)

    def is_idle(self):
        return not any(self.client.processing().values())


@pytest.fixture
def cluster(tmp_path):
    started = Cluster(tmp_path)
    yield started
    started.client.close()
    for process in started.processes:
        process.kill()
        process.wait()


def midway(action):
    """A log that acts once, when some of the replicates are in."""
    log, done = Log(), []

    def watch(percent):
        if percent > 35 and not done:
            done.append(action(log))

    log.progressChanged.connect(watch, Qt.ConnectionType.DirectConnection)
    return log, done


def test_workers_give_the_local_result_also_when_one_dies_and_heed_cancel(run, cluster, counties, tmp_path):
    cluster.add_workers(2, headless.link_package())
    people = {"INPUT": sample("chorley.gpkg", tmp_path), "CASES": "cancer", "CASE_VALUE": "larynx"}
    few = {"MAX_AREAS": 4, "REPLICATES": 110}
    for name, settings, output in [
        ("genetic", {**counties, **few, "GENERATIONS": 2, "MAX_CLUSTERS": 3}, "CLUSTERS"),
        ("voronoi", {**people, "REPLICATES": 60}, "CLUSTERS"),
        ("intensity", {**counties, **few, "METHOD": 2}, "OUTPUT"),
        ("risksurface", {**example("risksurface", tmp_path), "REPLICATES": 60}, "CLUSTERS"),
        ("replay", {**example("replay", tmp_path), "FIRST_DAY": "2025-04-25", "REPLICATES": 99}, "CLUSTERS"),
    ]:
        assert table(run(name, **settings, SCHEDULER=cluster.address)[output]) == table(run(name, **settings)[output])
    design = {"INPUT": counties["INPUT"], "POPULATION": "births", "TRIALS": 150, "REPLICATES": 199}
    assert run("power", **design, SCHEDULER=cluster.address) == run("power", **design)

    long_run = {**counties, "REPLICATES": 9999, "SCHEDULER": cluster.address}
    log, _ = midway(lambda log: log.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("circular", log, **long_run)
    assert log.progress() < 90
    wait_until(cluster.is_idle)

    log, killed = midway(lambda _: cluster.processes[-1].kill())
    assert table(run("circular", log, **long_run)["CLUSTERS"]) == table(
        run("circular", **counties, REPLICATES=9999)["CLUSTERS"]
    )
    assert killed
    assert len(cluster.client.nthreads()) == 1


def test_a_run_that_loses_every_worker_says_so_and_gives_up(run, cluster, counties, monkeypatch):
    monkeypatch.setattr("clusterscan.engine._montecarlo.remote.WAIT_FOR_WORKERS", 2)
    cluster.add_workers(1, headless.link_package())
    log, _ = midway(lambda _: cluster.processes[-1].kill())
    patience = threading.Timer(30, log.cancel)
    patience.start()
    with pytest.raises(QgsProcessingException, match="none came back"):
        run("circular", log, **counties, REPLICATES=9999, SCHEDULER=cluster.address)
    patience.cancel()
    assert ["has left" in warning for warning in log.warnings] == [True]


def test_a_cluster_that_cannot_work_is_refused(run, cluster, counties):
    with pytest.raises(QgsProcessingException, match="has no workers"):
        run("circular", **counties, SCHEDULER=cluster.address)
    cluster.add_workers(1, "")
    with pytest.raises(QgsProcessingException, match="lack this version"):
        run("circular", **counties, SCHEDULER=cluster.address)


def test_an_address_where_nothing_listens_gets_a_clear_message(run, counties):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(QgsProcessingException, match="No Dask scheduler answers"):
            run("circular", **counties, SCHEDULER=f"tcp://127.0.0.1:{reserved.getsockname()[1]}")
