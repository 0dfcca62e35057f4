import json
import random
import shutil
import signal
import time
from pathlib import Path

import pytest

import ewmcp_scip as ew
from ewmcp_scip.generators import hamming, johnson
from ewmcp_scip.jobs.solve.checkpoint import _digest
from tests.support import needs_posix, random_instance, start_ewmcp

SAMPLE = Path(__file__).with_name("checkpoint_v1.json")  # Stopped midway through johnson(16, 2, 4).


@pytest.fixture
def sample(tmp_path):
    return Path(shutil.copy(SAMPLE, tmp_path))


def test_the_sample_of_version_1_resumes(sample):
    saved = json.loads(sample.read_text())["state"]
    assert saved["tasks"] and saved["roots"][1] > 0
    result = ew.solve(johnson(16, 2, 4), checkpoint=sample)
    assert (result.status, result.weight) == ("optimal", ew.solve(johnson(16, 2, 4)).weight)
    assert result.nodes > saved["nodes"]


def test_time_limits_add_up_to_the_optimum_with_any_number_of_threads(tmp_path):
    instance, path = random_instance(0, 170, 0.8, "real"), tmp_path / "state.json"
    results = []
    while not results or results[-1].status == "time_limit":
        threads, limit = 1 + len(results) % 3, 0.01 * 1.3 ** len(results)
        results.append(ew.solve(instance, limit, threads, checkpoint=path, top=3))
    assert len(results) > 1
    assert results[-1].top == ew.solve(instance, top=3).top
    assert all(result.bound >= results[-1].weight for result in results)
    again = ew.solve(instance, checkpoint=path, top=3)
    assert (again.status, again.top, again.nodes) == ("optimal", results[-1].top, results[-1].nodes)


@pytest.fixture(scope="module")
def long_solve(tmp_path_factory):
    """A file that takes some seconds, and its optimum."""
    path, instance = tmp_path_factory.mktemp("long") / "graph.clq", random_instance(1, 165, 0.9)
    ew.write(instance, path)
    return path, ew.solve(instance).weight


def wait_for_save(process, path):
    before = path.read_bytes() if path.exists() else None
    while process.poll() is None and (not path.exists() or path.read_bytes() == before):
        time.sleep(0.01)


def test_a_run_killed_at_random_moments_resumes_to_the_same_optimum(long_solve, tmp_path):
    (graph, optimum), path, rng = long_solve, tmp_path / "state.json", random.Random(0)
    for threads in (1, 2, 1):
        with start_ewmcp("solve", graph, "--checkpoint", path, "--threads", threads) as process:
            wait_for_save(process, path)
            time.sleep(0.6 * rng.random())
            process.kill()
        assert threads == 2 or json.loads(path.read_text())["state"]["nodes"] > 0
    result = ew.solve(ew.read(graph), checkpoint=path)
    assert (result.status, result.weight) == ("optimal", optimum)


@needs_posix
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_the_state_and_prints_the_answer(long_solve, tmp_path, stop):
    (graph, optimum), path = long_solve, tmp_path / "state.json"
    with start_ewmcp("solve", graph, "--checkpoint", path, "--threads", 1, "--json") as process:
        wait_for_save(process, path)
        process.send_signal(stop)
        result = json.loads(process.communicate()[0])
    assert (process.returncode, result["status"]) == (130, "interrupted")
    assert result["weight"] <= optimum <= result["bound"]
    assert json.loads(path.read_text())["state"]["nodes"] == result["nodes"]


@needs_posix
def test_sigterm_saves_the_state_of_a_job_that_ignores_ctrl_c(long_solve, tmp_path):
    path = tmp_path / "state.json"
    arguments = "solve", long_solve[0], "--checkpoint", path, "--threads", 1, "--json"
    with start_ewmcp(*arguments, ctrl_c=signal.SIG_IGN) as process:
        wait_for_save(process, path)
        process.terminate()
        result = json.loads(process.communicate()[0])
    assert json.loads(path.read_text())["state"]["nodes"] == result["nodes"]


def assert_refused(path, message, graph=None, **options):
    before = path.read_bytes()
    with pytest.raises(ew.InputError, match=message):
        ew.solve(graph or johnson(16, 2, 4), checkpoint=path, **options)
    assert path.read_bytes() == before


def test_a_foreign_checkpoint_is_refused_and_kept(sample):
    assert_refused(sample, "another graph", hamming(6, 2))
    assert_refused(sample, "another graph", max_size=4)
    assert_refused(sample, "another graph", top=2)
    sample.write_text(json.dumps(json.loads(sample.read_text()) | {"version": 3}))
    assert_refused(sample, "format version, 3")
    for text in ("", "[]", "p edge 1 0", '{"format": "other"}'):
        sample.write_text(text)
        assert_refused(sample, "no checkpoint")


def test_a_damaged_checkpoint_is_refused_and_kept(sample):
    whole, rng = sample.read_bytes(), random.Random(0)
    digits = [i for i, byte in enumerate(whole) if chr(byte) in "12345678"]
    for at in rng.sample(digits, 40):
        sample.write_bytes(whole[:at] + bytes([whole[at] + 1]) + whole[at + 1 :])
        assert_refused(sample, "left as it is")
        sample.write_bytes(whole[:at])
        assert_refused(sample, "left as it is")


@pytest.mark.parametrize(
    "change",
    [
        {"order": [0] * 120},
        {"roots": [0, 121]},
        {"tasks": [[[500], []]]},
        {"tasks": [[[5], [-1]]]},
        {"tasks": [[[119], list(range(119))]]},
        {"tasks": [[[], [1]]]},
        {"cliques": [[0, 1]]},
        {"bound": "high"},
    ],
)
def test_indices_are_checked_even_if_the_digest_is_right(sample, change):
    content = json.loads(sample.read_text())
    content["state"] |= change
    sample.write_text(json.dumps(content | {"digest": _digest(content["state"])}))
    assert_refused(sample, "damaged")
