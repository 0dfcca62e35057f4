"""What comes before the search of a large problem: solve it on its own form, and shrink it.

shrinker.py    the problem as it shrinks, and the best cliques so far
entry.py       what is done to which form
points/        the selections, the relaxation and the bounds for points with a metric
"""
