"""Choosing among many points without their matrix.

rounds.py        the loop: a working set, its selections, and a pass over all points
working_set.py   a few hundred points with their matrix, and the descent by swaps on them
annealing.py     better selections on a working set
relaxation.py    the continuous problem on a working set
planes.py        the two bounds, with their proofs
"""
