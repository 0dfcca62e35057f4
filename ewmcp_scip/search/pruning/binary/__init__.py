"""The convex rule and the split rule, which suit nearly complete graphs.

Both keep a fractional point at each node, fix vertices by reduced costs, and branch on one vertex:
in, and then out. So they share one tree.
"""
