import pytest

from tests.plugins.differential import Story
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


def test_a_vertex_that_presolve_would_replace_by_a_sum():
    assert set(Story(5028).tell().statuses) == {"optimal"}
