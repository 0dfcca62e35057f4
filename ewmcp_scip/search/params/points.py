"""Parameters for selections among many points (`shrinking/points/`).

Only `PlaneParams.round_off` bears on the answer. The others are empirical, chosen on the inputs of
`benchmarks/selection.py`, and the text says what each trades off.
"""

from typing import NamedTuple


class RoundParams(NamedTuple):
    """The rounds of column generation (`rounds.py`, `working_set.py`)."""

    max_fraction: float = 0.5
    """A larger selection than this fraction of the points needs most of their matrix anyway."""

    new_points: int = 400
    """Points of the highest gradient that are in each working set. More save rounds, and make the
    relaxation slower."""

    new_per_member: int = 2
    """The same for each point of a large selection."""

    max_rounds: int = 40
    """Rounds from one start. They mostly end after 3 to 8."""

    gap_fraction: float = 0.01
    """The rounds end once the points outside the working set add less than this to the gap."""

    farkas_factor: float = 1e4
    """Factor on the multipliers after which they outweigh the distances, if the rows conflict."""

    first_restarts: int = 6
    """New samples that are tried before any bound, where the weight is not concave."""

    min_points_to_restart: int = 1500
    """With fewer, one sample is a good part of them, and the search's own tabu search is
    quicker."""

    blocks_per_step: int = 8
    """Blocks of distances between two looks at the clock."""

    max_neighbors: int = 2000
    """Selections near the best that are listed to give `top` a cutoff."""

    noise: float = 1e-12
    """Fraction of the largest gain that a move must bring, so that round-off causes no cycle."""

    bytes_per_entry: int = 32
    """Of a working set's matrix, with the relaxation's copies."""


class RelaxationParams(NamedTuple):
    """The continuous problem on a working set (`relaxation.py`)."""

    tolerance: float = 1e-6
    """Fraction of a typical gain by which two slopes may differ at the end. The bound is then too
    high by about twice this fraction."""

    batch_entries: int = 4_000_000
    """Steps times points in one call of the kernel: a few milliseconds."""

    max_batches: int = 100
    """Calls for one set of multipliers. A singular matrix converges slowly, to little gain."""

    max_iterations: int = 60
    """Updates of the multipliers."""

    iterations_per_penalty: int = 10
    """Updates after which the penalty grows. Each new penalty needs a new matrix."""

    penalty_growth: float = 3.0
    """Its factor. The first penalty is a typical edge weight."""

    residual: float = 1e-3
    """Fraction of its largest coefficient by which a row may be broken, or still move, at the
    end."""


class PlaneParams(NamedTuple):
    """The bounds (`planes.py`)."""

    round_off: float = 1e-10
    """Fraction of the sum of all terms' magnitudes that is added to a bound. A sum of a million
    terms in any order loses no more."""

    max_sizes: int = 32
    """Sizes that get a tangent plane of their own, where the size is open. The others share a
    crude bound."""


class AnnealingParams(NamedTuple):
    """The annealing around the best selection (`annealing.py`)."""

    members: int = 400
    """Members that may leave: those with the least gains."""

    outsiders: int = 400
    """Points that may enter for their gain, and as many for their gradient."""

    sweeps: int = 300
    """Trials of each swap in one run. It then takes a few times as long as its pass over all
    points."""

    stages: int = 40
    """Temperatures in a run. They fall evenly to 0."""

    quantile: float = 0.25
    """Among the losses of each member's best swap, this one is the scale of the temperatures."""

    heat: tuple[float, float] = (0.15, 1.0)
    """The first temperature is drawn between these multiples of that scale."""

    entries_per_trial: int = 4
    """Gains that are updated in the time of one trial."""


class HandoverParams(NamedTuple):
    """When what is left becomes a graph for the search."""

    few_points: int = 200
    """With no more points than this outside the selection, it does so at once."""

    max_star_size: int = 8
    """Up to this size the star plane is tried too, where the tangent plane leaves many points."""

    trial_fraction: float = 0.02
    """Fraction of the time limit after which the star plane's pace is judged."""

    seconds_per_entry: float = 2e-7
    """Time that must be left for each entry of the matrix. Building and preparing it takes about
    half of that, and cannot be interrupted."""

    reluctance: float = 25.0
    """Factor on that time beyond the vertices that the convex bound takes. Only a very small
    selection can then be proved, and the rounds find better ones than the search."""


ROUNDS = RoundParams()
RELAXATION = RelaxationParams()
PLANES = PlaneParams()
ANNEALING = AnnealingParams()
HANDOVER = HandoverParams()
