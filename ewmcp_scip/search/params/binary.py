"""Parameters and tolerances of the convex and split pruning rules.

Weights are scaled so that the largest is close to 1, which makes absolute values meaningful. Only
`BinaryTolerances.round_off` and `.cholesky` bear on correctness. With any other values a bound may
be weaker or slower, and stays valid. Kernels read these values when they are compiled.
"""

from typing import NamedTuple


class BinaryTolerances(NamedTuple):
    """Margins for round-off, and guards against dividing by 0."""

    round_off: float = 1e-11
    """Fraction of the sum of all terms' magnitudes that is added to a bound. It covers some 10^5
    roundings in a row."""

    cholesky: float = 1e-15
    """Times the order and the trace, it is taken off the diagonal before the factorisation. That
    exceeds the backward error of Cholesky's method, so success proves the matrix definite."""

    huge: float = 1e300
    """Stands for infinity where a product with 0 must not give NaN."""

    tiny: float = 1e-300
    """Added to a denominator that may be 0."""

    small: float = 1e-9
    """A sum of coordinates or a curvature below this counts as 0."""

    negligible: float = 1e-18
    """A gain or a length below this counts as 0. Its square is still a normal single."""

    tie_break: float = 1e-30
    """Times x, it is added to a branching score, so that among equals a vertex near 1 wins."""


class BinaryTreeParams(NamedTuple):
    """When a node gets a new reduced problem, or a new bound (`explore.py`)."""

    min_vertices_as_is: int = 300
    """Vertices above which a matrix is first tried as it is, without the cubic relaxation."""

    split_shrinkage: float = 0.8
    """The split rule makes a reduced problem once its width falls to this fraction."""

    split_rebound: float = 0.9
    """It bounds a node again once fixing has left only this fraction of the free vertices."""

    convex_rebound: float = 0.5
    """The same for the convex rule, where a new bound gains less."""

    min_free: int = 20
    """Free vertices up to which a subtree is cheaper than a new diagonal."""

    min_size_without_cutoff: int = 64
    """With no clique known, a reduced problem larger than this is renewed when half is fixed."""

    thorough_nodes: int = 3
    """The first bounds of a task are converged, since they are reported and compared."""

    arena_extra: int = 2**22
    """Doubles beyond four full matrices, so that a small problem can be reduced at every depth."""


class ConvexParams(NamedTuple):
    """The ascent at a node (`convex/bound.py`) and probing (`convex/probing.py`)."""

    first_steps: int = 20
    """The most steps for each free vertex on a new reduced problem, whose point is far off."""

    steps: int = 4
    """The same from a parent's point."""

    extra_vertices: int = 20
    """Added to the free vertices in those limits, so that a small node has enough steps."""

    root_gap: float = 0.01
    """At the root, the gap to the cutoff counts as at most this fraction of the value."""

    root_accuracy: float = 0.1
    """There the plane must come within this fraction of that gap of the value at the point."""

    at_bound_weight: float = 0.1
    """How much a vertex at 0 or 1 counts in the curvature that scales a row multiplier's step."""

    multiplier_accuracy: float = 1e-4
    """Fraction of the gap below which the gain from a step of a multiplier ends the ascent."""

    branching_skew: float = 2.0
    """The branching score grows as x (1 - x) (1 + this x): leaving out a vertex near 1 costs
    most."""

    probe_distance: float = 0.12
    """Only a vertex this close to 0 or 1 is probed. Forcing others costs too little to close."""

    min_probed: int = 30
    """Free vertices below which the subtree is as quick as probing."""

    probe_work: int = 60_000
    """Work after which probing returns, so that the search can pause."""

    free_failures: int = 6
    """Probes that may fail before probing gives up."""

    failures_per_fixing: int = 3
    """Further ones for each vertex that it has fixed."""


class ConvexificationParams(NamedTuple):
    """The search for a diagonal (`convex/mixing.py`, `convex/rlt.py`, `convex/concavity.py`)."""

    sweeps: int = 12
    """Sweeps of the mixing method when it starts from an earlier solution."""

    max_sweeps: int = 200
    """The most at the root."""

    accuracy: float = 3e-5
    """The root's sweeps end once the vectors miss their gradients by this fraction, on average."""

    sweeps_per_rlt_step: int = 4
    """Sweeps between two steps of the RLT multipliers, each of which costs about two sweeps."""

    over_relaxation: float = 0.6
    """A vector turns this fraction past its gradient, which saves most sweeps."""

    max_rlt_multiplier: float = 1e6
    """It keeps the multiplier of a missing edge finite."""

    first_shift: float = 1e-3
    """Fraction of its mean size that is added to the diagonal, for the sweeps' inexactness. It
    doubles whenever the factorisation fails."""

    shift_decay: float = 0.5
    """Factor on that shift after a factorisation that succeeds at once."""

    min_shift: float = 1e-6
    """Its least value: the precision of singles."""

    as_is_shift: float = 1e-7
    """The shift for a matrix that is tried as it is, and may be only semidefinite."""

    min_scale: float = 1e-12
    """Added to the diagonal's mean size, so that a zero matrix gets a shift too."""

    max_diagonal: float = 1e30
    """A larger entry has overflowed in singles, and is dropped."""


class SplitParams(NamedTuple):
    """The primal-dual steps of `split.py`. The step sizes came from a coordinate search on
    quadratic knapsacks and small sizes."""

    split_step: float = 0.56
    """For the split of an edge, as a fraction of half its net weight."""

    point_step: float = 1.46
    """For a coordinate of the point, over the total net weight of that vertex's edges."""

    star_step: float = 0.54
    """For a star's multiplier, by the fraction by which its star misses the capacity."""

    row_step: float = 0.03
    """For the multiplier of another row, as a fraction of a Newton step."""

    min_presence: float = 0.036
    """A vertex at 0 counts as this much, so that its star's multiplier still moves."""

    damping: float = 0.056
    """Fraction of the mean total that is added to each vertex's, to limit the step of light
    ones."""

    min_mean_total: float = 1e-6
    """Added to that mean, for a node without edges."""

    star_growth: float = 0.05
    """Fraction of its own size that is added to the scale of a star's step."""

    at_bound_weight: float = 0.02
    """How much a vertex at 0 or 1 counts in the Newton step that projects the point."""

    row_at_bound_weight: float = 0.1
    """The same in the step of another row's multiplier."""

    projection_steps: int = 8
    """The most Newton steps of that projection."""

    projection_accuracy: float = 1e-4
    """Fraction of the capacity by which the projected point may miss it."""

    min_multiplier: float = -1e9
    """That of a fixed size, which is an equation, so that it may be negative."""

    line_search_steps: int = 5
    """Trials for the multiplier of the outer knapsack, from the parent's."""

    first_stride: float = 0.01
    """The first of them changes it by this fraction."""

    stride_growth: float = 4.0
    """Factor on the stride until the minimum is bracketed."""

    min_stride_scale: float = 1e-3
    """Over the capacity, it is added to the multiplier's size, so that a 0 can move."""

    min_progress: float = 0.2
    """A node's steps go on while each closes this fraction of the gap to the cutoff."""

    root_patience: int = 40
    """At the root, that progress is asked of so many steps together."""

    root_gap: float = 0.02
    """There the gap counts as at most this fraction of the bound."""

    call_work: int = 30_000
    """Work after which a bound returns unfinished, so that the search can pause."""

    branching_skew: float = 5.4
    """The branching score grows as x (1 - x) (1 + this x): leaving out a vertex near 1 costs
    most."""

    max_fractionality: float = 0.167
    """That product is capped here, so that the weight of the edges decides among most vertices."""

    min_fractionality: float = 1e-4
    """And it is raised by this, so that the weight also decides among vertices at 0 or 1."""

    min_conflict_presence: float = 0.1
    """A vertex with a smaller x gets no score for its conflicts."""


TOLERANCE = BinaryTolerances()
TREE = BinaryTreeParams()
CONVEX_BOUND = ConvexParams()
CONVEXIFY = ConvexificationParams()
SPLIT_BOUND = SplitParams()
