"""Parameters of presolve. They decide when a reduction is made, never what the answer is."""

from typing import NamedTuple


class PenaltyParams(NamedTuple):
    """When negative weights become conflicts (`penalties.py`, which defines T and U)."""

    huge: float = 1000.0
    """Multiples of T - U below which the lightest weight must lie. Lesser penalties leave the
    bounds enough digits, and are not worth a restart of the search."""

    safe: float = 2.0
    """Multiples of T - U below which a weight is deleted. 1 would do in exact arithmetic."""

    round_off: float = 1e-12
    """Fraction by which U is raised, to cover the round-off in computing it."""


class PeelingParams(NamedTuple):
    """The reductions against a solution (`peeling.py`, `universal.py`, `vertex_bounds.py`)."""

    min_entries: int = 100_000
    """Entries of adjacency lists, two for each edge, from which a graph is shrunk. The search
    prepares a smaller one in about a millisecond, and a first solve has fewer kernels to
    compile."""

    min_gain: float = 0.1
    """Fraction of what is left that a reduction must remove. Less does not repay copying the rest,
    and this keeps the total work linear."""

    min_colors: int = 11
    """The least k - 1 for which neighbourhoods are coloured. Most need more colours than that."""

    max_bits_per_entry: int = 96
    """The matrix of bits may take as much memory as the adjacency lists."""

    batch: int = 256
    """Neighbourhoods that are coloured between two looks at the clock and at the gain."""

    sample: int = 1024
    """Edges from which the mean weight is estimated."""

    max_excess: float = 4.0
    """Multiples of the cutoff. `Shares` tries a vertex only if a clique of all its neighbours,
    with edges of the mean weight, would weigh no more."""

    round_off: float = 1e-9
    """Fraction by which the cutoff is lowered, to cover the round-off in sums of positive terms."""


PENALTIES = PenaltyParams()
PEELING = PeelingParams()
