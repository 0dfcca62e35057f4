"""Parameters and tolerances of the search's preparation: order, layout, scale and side rows."""

from fractions import Fraction
from typing import NamedTuple


class ToleranceParams(NamedTuple):
    """How far a float may miss its exact value. A float's own precision is 1.1e-16."""

    tie: Fraction = Fraction(1, 10**13)
    """Real sums that differ by less than this fraction count as equal, or round-off would defeat
    pruning. A side constraint may be exceeded by this fraction of the size of its terms."""

    rounding: float = 1.2e-16
    """The relative error of one rounding."""

    multiple: float = 6e-16
    """A weight within this fraction of a multiple of a unit counts as one, as 0.3 does of 0.1."""

    level: float = 5e-16
    """Fraction by which a sum of two products is raised, to cover its three roundings."""

    clear_slack: float = 1e-9
    """A row with more slack than this fraction of its terms holds, without an exact sum."""


class LayoutParams(NamedTuple):
    """Which vertices get a dense matrix, and which graphs get the binary pruning rules."""

    dense_divisor: int = 16
    """A graph with m > n^2 / this is ordered by degree. A sparser one is ordered by degeneracy,
    which costs more and keeps the subgraph of each root small."""

    even_degrees: float = 1.5
    """A large sparse graph with no degree above this times the mean is ordered by degree too."""

    max_dense_vertices: int = 4096
    """Vertices in the core of a dense graph, and in any problem of a binary pruning rule. Their
    matrix of floats takes 134 MB."""

    sparse_core: int = 1024
    """Vertices in the core of a sparse graph. Its rows are mostly empty, so more are slow."""

    thin: float = 0.33
    """Density below which a graph larger than that core is *thin*: its cliques are small or local.
    It gets windows in the local search, and no DSatur for its first bound."""

    min_nearly_complete: int = 24
    """Vertices below which colouring is always quick, and no graph counts as nearly complete."""

    min_colors_per_vertex: float = 0.3
    """A graph is nearly complete from this many greedy colours per vertex. Its colour classes are
    then too small for the colouring bound to say much."""

    level_fraction: float = 0.9
    """Under a fixed size, the least weight is taken off all weights if it is more than this
    fraction of the greatest. It only costs digits then. Distances would lose their concavity."""


class LikenessParams(NamedTuple):
    """Which regular graphs are ordered by likeness (`likeness.py`)."""

    min_vertices: int = 300
    """Below this, any order is quick."""

    max_vertices: int = 4096
    """The order takes quadratic time in NumPy."""

    max_missing_edges: int = 32
    """Edges that each vertex may lack. Codes of small distance lack few."""


class ScaleParams(NamedTuple):
    """When weights may be rounded into narrow lanes (`scaling.py`)."""

    sample: int = 512
    """Weights of edges, and of vertices, by which their distribution is judged."""

    max_decimals: int = 6
    """Decimal places up to which weights are recognised as multiples of a power of ten."""

    min_levels: int = 48
    """Units that the middle half of the weights must span. Rounding then adds about 1% to a
    bound."""

    min_skew: int = 3
    """Ratio of the 99th percentile to the median from which weights count as skewed. Uniform
    weights have 2."""

    vertices_per_level: int = 4
    """Skewed weights need one unit in their 99th percentile for this many vertices of the largest
    clique, since each vertex's share of a clique's weight falls with its size."""


TOLERANCES = ToleranceParams()
LAYOUT = LayoutParams()
LIKENESS = LikenessParams()
SCALE = ScaleParams()
