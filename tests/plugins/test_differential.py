import pytest

from tests.plugins import differential, sequences
from tests.plugins.differential import Progress, Story
from tests.plugins.enumerated import KINDS
from tests.plugins.linear_models import compare


@pytest.mark.parametrize("first", range(0, 330, 55))
def test_linear_models_agree_with_plain_scip(first):
    statuses = {compare(seed) for seed in range(first, first + 55)}
    assert statuses == {"optimal", "infeasible"}


@pytest.mark.parametrize("first", range(0, 300, 100))
def test_stories_with_every_kind_of_constraint_agree_with_enumeration(first):
    stories = [Story(seed).tell() for seed in range(first, first + 100)]
    assert set().union(*(story.kinds for story in stories)) == set(KINDS)
    assert {"optimal", "infeasible"} <= {s for story in stories for s in story.statuses}


@pytest.mark.parametrize("first", range(0, 200, 100))
def test_sequences_of_calls_agree_with_enumeration_and_plain_scip(first):
    steps = {step for seed in range(first, first + 100) for step in sequences.compare(seed)}
    assert steps >= {*sequences.BEFORE, *sequences.BETWEEN}


def test_a_count_of_a_compact_clique_beside_a_general_integer():
    assert "count" in sequences.compare(605)


def test_a_vertex_that_presolve_would_replace_by_a_sum():
    assert set(Story(5028).tell().statuses) == {"optimal"}


def test_plain_scip_is_told_the_same_story(monkeypatch):
    def optima(seed, plain):
        seen = []
        monkeypatch.setattr(Story, "_check", lambda story, _: seen.append(story.table.optimum()))
        return Story(seed, plain).tell().log, seen[-1]

    for seed in (*range(12), 15206):
        assert optima(seed, True) == optima(seed, False)


class Scripted:
    """A worker whose story crashes in step 3, and whose retelling ends as it is told to."""

    def __init__(self, step, fault):
        self.plain = Progress(step, set(), "", 0), fault

    def call(self, function, *_):
        return (
            (Progress(3, {"xor"}, "", 1), "crash") if function is differential.tell else self.plain
        )


@pytest.mark.parametrize(
    ("step", "fault", "verdict"),
    [(3, "crash", "SCIP alone: crash"), (2, "crash", "DIFFERENT"), (3, "", "DIFFERENT")],
)
def test_scip_is_blamed_only_for_the_same_fault_in_the_same_step(step, fault, verdict):
    counts, failed = differential.long_run([1, 2], Scripted(step, fault))
    assert (counts["models"], counts["xor"], failed) == (2, 2, {verdict: [1, 2]})


def test_an_lp_twin_in_which_conflict_analysis_would_lose_the_optimum():
    assert set(Story(2187).tell().statuses) == {"optimal"}
