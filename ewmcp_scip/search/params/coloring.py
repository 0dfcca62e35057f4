"""Parameters of the colouring pruning rule. They affect its speed, never its answer.

A word is 64 vertices. Unless a reason gives a measurement, the value is empirical, and the
text says what it trades off. Kernels read these values when they are compiled.
"""

from typing import NamedTuple


class CopyParams(NamedTuple):
    """When a node's candidates are copied into a matrix of their own (`refining.py`).

    A copy takes time quadratic in the candidates. It is repaid in the node's subtree, whose size
    is estimated by the number of branches.
    """

    min_branches_if_narrower: int = 4
    """Branches from which a node is copied if that saves a word, and so speeds up every node below.
    A node that has shrunk needs this many for each word of the copy."""

    min_branches: int = 7
    """Branches from which a node is copied even if that saves no word. Only the sorting by degree
    repays such a copy, so it needs a larger subtree."""

    max_mean_class_size: int = 24
    """Candidates per colour class from which a copy that saves no word is not made. Such a subgraph
    is very sparse, and sorting it saves few nodes."""

    max_shrinking_words: int = 4
    """Words of the widest node that is copied again once it has shrunk by a word. In a wider node,
    one word is too small a fraction of each row."""

    min_narrowing: int = 3
    """A copy with this many times fewer words, but more than one, is first made without sorting.
    A sorted block draws on the whole of each old row, and an unsorted one on a short piece."""

    max_growth: float = 1.5
    """Factor by which a copy may have more branches than the original and still be kept. The order
    by degree can destroy a regular structure that coloured well."""

    growth_allowance: int = 2
    """Further branches that a copy may have, so that small counts do not reject it by chance."""

    min_branches_for_eager: int = 6
    """Branches that a copy must have for later nodes of its size and depth to be copied before they
    are coloured. That saves their colouring in the wide matrix, but wastes a copy on each of them
    that is then pruned."""

    eager_backoff: int = 16
    """After a wasted copy of s candidates, eager copies need more than s + s / eager_backoff. The
    margin keeps nodes of nearly the same size from repeating the waste."""


class PlanParams(NamedTuple):
    """When and how a node's colour classes are planned in advance (`planning.py`)."""

    min_classes: int = 42
    """Expected classes from which a node plans them. A planned node takes over twice the time, and
    the overestimate that a plan reduces grows with the square of the number of classes. This many
    occur from a density of about 0.95, and in the gen and san graphs. At density 0.9, plans save
    40% of the nodes of a random graph, which is too little."""

    max_degree_spread: float = 0.04
    """The degrees' standard deviation beyond that of a random graph, as a fraction of all vertices,
    above which nothing is planned. In such graphs (p_hat), large classes take the vertices of low
    degree, and leave those with the largest subtrees to branch on."""

    min_words_for_spread: int = 4
    """Words from which classes are ordered by the spread of their members' weights, and not by
    their size. The spread reads one block of each row, which is cheap only beside a long row."""

    enough_room_shift: int = 2
    """A class takes the first vertex that is non-adjacent to 1 / 2^shift of the eligible vertices,
    without looking for a better one. A smaller shift gives larger classes and a longer search."""


class SideConstraintParams(NamedTuple):
    """The knapsack bound of `side_rows.py`."""

    max_size_per_class: int = 2
    """The bound is tried only if a row admits at most 1 + this many vertices per colour class.
    With room for more, missing edges limit the cliques, and the colouring bound is the better."""

    relative_cost: float = 1e-12
    """Fraction of the capacity that is added to every cost, so that each ratio of profit to cost
    is finite. The capacity grows to match, so a larger value only weakens the bound."""

    absolute_cost: float = 1e-100
    """The same, in the row's units, for a capacity of 0. A profit of 2^62 divided by it is still
    far below the largest float."""

    round_off: float = 1e-9
    """Fraction by which the knapsack's value is raised before it is compared with the cutoff. It
    covers the round-off in sums and ratios of floats, and so must stay far above 2^-53."""


class MemoryParams(NamedTuple):
    """How the kernels use registers, caches and the arena."""

    max_words_in_registers: int = 2
    """Words up to which `fixed_width.py` keeps the uncoloured set in registers. Wider nodes
    have only enough registers for the eligible set and the open class's maxima."""

    max_shuffle_cost: int = 128
    """The most words in a source row, times the square of a lane's bytes, for which a copy shuffles
    rows. Shuffles per block grow with that product, so wider rows are transposed sooner."""

    core_roots: int = 1024
    """Vertices: a root numbered below this is searched in the core's matrix whatever its degree."""

    core_roots_per_neighbor: int = 4
    """Vertices by which that limit rises with each earlier neighbour of the root. Beyond it the
    neighbours are a small part of a long row, and the adjacency lists are quicker to read."""

    prefetch_distance: int = 2
    """Adjacency lists by which `assemble` prefetches ahead, since they lie scattered in memory."""

    prefetch_lines: int = 4
    """Cache lines that it prefetches from the start of each list."""

    max_cached_words: int = 10
    """Words of the widest matrix that stays in the second-level cache while it is copied from."""

    prefetch_rows: int = 4
    """Rows by which a copy from a wider one prefetches ahead."""

    listed_entries: int = 4096
    """Vertices of the cliques that a thread collects for a list before it reports them. More would
    save calls, and delay the rise of the cutoff."""

    arena_matrices: int = 8
    """Room for copies in a thread's arena, in matrices of the largest task. A node that finds no
    room is not copied, and pages that are never touched cost no memory."""

    arena_extra_bytes: int = 2**20
    """Further room for copies, so that a small problem can copy at every depth."""


class WorkParams(NamedTuple):
    """How many steps of each kind count as one unit of work, the time of about one narrow node.

    Work stands in for the clock, so that a solve is reproducible. A change here moves the moments
    at which the local search runs, and with them the node counts.
    """

    dense_blocks: int = 48
    """Blocks of 64 weights that a colouring or a copy reads."""

    sparse_entries: int = 64
    """Entries of adjacency lists that `assemble` reads."""

    knapsack_steps: int = 64
    """Steps of the insertion sorts in the knapsack bound."""

    row_entries: int = 16
    """Coefficients of side constraints that propagation reads."""


COPY = CopyParams()
PLAN = PlanParams()
SIDE_CONSTRAINTS = SideConstraintParams()
MEMORY = MemoryParams()
WORK = WorkParams()
