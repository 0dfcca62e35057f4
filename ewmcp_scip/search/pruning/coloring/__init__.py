"""The colouring rule: a multiway tree, pruned by a refinement of UB2 in integer SIMD lanes.

rule.py, worker.py   the rule and one thread's stack, as the search sees them
explore.py           the kernel: depth-first search, starting from `opening.py`
fixed_width.py       the bound, with its formula and proof, for nodes of up to 7 words
any_width.py         the same for wider nodes, which shares `sums.py` with it
branchless.py        the same for the last 64 candidates
scalar.py            the same in plain floats, for the plugins and as a reference
planning.py          better colour classes for nodes that have many
refining.py          copies of a node's subgraph, and pivots
side_rows.py         bounds from side constraints
"""
