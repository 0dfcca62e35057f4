"""On a real Dask cluster of worker processes, on loopback."""

import json
import os
import socket

import numpy as np
import psutil
import pytest

import ewmcp_scip as ew
from ewmcp_scip import studies
from ewmcp_scip.runtime import cluster
from tests.support import ROOT, ewmcp, random_instance

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    ew.solve([(1, 2)])  # The workers then find the kernels compiled.
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **options) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.parametrize("options", [{}, {"top": 4}, {"max_size": 6}, {"min_size": 60}])
def test_the_answer_is_the_same(client, options):
    instance = random_instance(0, 150, 0.75, "signed", vertex_weights=True)
    ours, theirs = ew.solve(instance, **options), ew.solve(instance, scheduler=client, **options)
    assert (theirs.status, theirs.weight) == (ours.status, ours.weight)
    assert [each.weight for each in theirs.top or []] == [each.weight for each in ours.top or []]
    assert theirs.nodes > 0


@pytest.mark.parametrize("options", [{"size": 25}, {"size": 25, "top": 3}, {"size": 7}])
def test_a_complete_graph_with_a_size(client, options):
    instance = random_instance(0, 70, 1)
    ours, theirs = ew.solve(instance, **options), ew.solve(instance, scheduler=client, **options)
    assert (theirs.status, theirs.weight) == ("optimal", ours.weight)
    assert [each.weight for each in theirs.top or []] == [each.weight for each in ours.top or []]


def test_a_minimisation_with_a_constant_and_forbidding_penalties(client):
    tails, heads, weights = random_instance(0, 70, 1).edges()
    weights = np.where(tails * heads % 53 == 1, 1e9, weights)
    instance = ew.Instance.from_edges(range(70), tails, heads, weights, minimize=True, constant=7)
    ours, theirs = ew.solve(instance, size=20), ew.solve(instance, size=20, scheduler=client)
    assert (theirs.status, theirs.weight) == ("optimal", ours.weight)


def test_a_large_sparse_graph(client):
    instance = random_instance(0, 3000, 0.01)
    assert ew.solve(instance, scheduler=client).weight == ew.solve(instance).weight


def test_a_checkpoint_of_a_cluster_resumes_without_one(client, tmp_path):
    instance, path = random_instance(2, 155, 0.9), tmp_path / "state.json"
    stopped = ew.solve(instance, time_limit=0.5, scheduler=client, checkpoint=path)
    optimum = ew.solve(instance).weight
    assert stopped.bound >= optimum == ew.solve(instance, checkpoint=path).weight


def test_the_commands_take_an_address(client, tmp_path):
    graph, address = ROOT / "instances" / "random150.clq", client.scheduler.address
    solved = ewmcp("solve", graph, "--scheduler", address, "--json")
    assert json.loads(solved.stdout)["weight"] == ew.solve(graph).weight
    studied = ewmcp("study", "ordering", graph, "--scheduler", address, "--json", cwd=tmp_path)
    assert [row["instance"] for row in json.loads(studied.stdout)["rows"]] == ["random150"]


def test_a_worker_of_another_version_is_refused_whenever_it_joins(client, monkeypatch):
    monkeypatch.setattr(cluster, "_checked", lambda client: client)  # As if it had joined since.
    monkeypatch.setattr(cluster, "__version__", "0.0.1")
    with pytest.raises(ew.InputError, match=r"needs ewmcp-scip 0\.0\.1") as caught:
        ew.solve(random_instance(0, 60, 0.7), scheduler=client)
    assert caught.value.result.status == "interrupted"
    report = studies.run("ordering", {"a": [(1, 2)]}, executor=client.get_executor(pure=False))
    assert "needs ewmcp-scip 0.0.1" in report.failures["a"]


def test_a_worker_that_is_killed_midway_loses_nothing(client):
    instance = random_instance(1, 160, 0.9)
    victims = list(client.run(os.getpid).values())[:1]

    def kill_one(progress):
        if progress.nodes and victims:
            psutil.Process(victims.pop()).kill()

    result = ew.solve(instance, scheduler=client, on_progress=kill_one)
    assert not victims
    assert (result.status, result.weight) == ("optimal", ew.solve(instance).weight)


def test_a_scheduler_that_is_not_there_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as reserved:  # Bound, but not listening.
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(ew.InputError, match="cannot reach a Dask scheduler"):
            ew.solve([(1, 2)], scheduler=f"tcp://127.0.0.1:{reserved.getsockname()[1]}")


def test_without_a_scheduler_no_socket_is_made(monkeypatch):
    made = []
    monkeypatch.setattr(socket, "socket", lambda *arguments, **_: made.append(arguments))
    assert ew.solve(random_instance(0, 120, 0.8), threads=2).status == "optimal"
    assert made == []
