"""Distances between points, a block of pairs at a time.

A metric d is of *negative type* if z'Dz <= 0 for its matrix D and every z that sums to 0
(Schoenberg, 1938). The sum of distances is then concave among the selections of one size.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ewmcp_scip.runtime.arrays import Floats, Ints

Block = Callable[[Ints], Floats]
"""The distances from each of the given points, in rows, to some fixed ones, in columns."""

_ALIASES = {"manhattan": "cityblock", "minkowski": "euclidean", "tanimoto": "jaccard"}
_SAFE = 1e140  # Magnitudes from its inverse up to it can be squared and summed.
_EPSILON = float(np.finfo(np.float64).eps)
_WORST_CONDITION = 1e6  # Of a covariance matrix whose factor may stand in for it.
_ROWS = 4096  # Points that are converted to float64 at a time.


class Metric:
    """Any metric of SciPy's `cdist`, or a function of two points.

    Attributes:
        diameter: No distance is greater in magnitude. None if only computing all would tell.
        error: The most by which an estimate differs from the exact distance.
        is_whole: Whether all distances are known to be whole numbers.
    """

    def __init__(self, points: np.ndarray, name: Any, **parameters: Floats) -> None:
        self.points, self.name, self._parameters = points, name, parameters
        self.diameter: float | None = None
        self.error, self.is_negative_type, self.is_whole = 0.0, False, False

    def exact(self, columns: Ints) -> Block:
        """The same numbers that `pdist` gives. They are the weights of the edges."""
        from scipy.spatial.distance import cdist  # Slow to import.

        others = self._coordinates(columns)

        def block(rows: Ints) -> Floats:
            with np.errstate(all="ignore"):
                return cdist(self._coordinates(rows), others, self.name, **self._parameters)

        return block

    def estimate(self, columns: Ints) -> Block:
        """The same within `error`, and perhaps much sooner."""
        return self.exact(columns)

    def _coordinates(self, rows: Ints | slice) -> Floats:
        return self.points[rows].astype(np.float64, copy=False)

    def _squared_norms(self, image: Callable[[slice], Floats]) -> Floats:
        parts = (image(slice(at, at + _ROWS)) for at in range(0, len(self.points), _ROWS))
        return np.concatenate([np.einsum("ij,ij->i", part, part) for part in parts])


class _Euclidean(Metric):
    """|u - v| or its square, after a linear map. Estimates use |u|^2 + |v|^2 - 2 u'v, by BLAS."""

    def __init__(
        self, points: np.ndarray, name: str, factor: Floats | None = None, **parameters: Floats
    ) -> None:
        super().__init__(points, name, **parameters)
        self._center, self._factor = points.mean(axis=0, dtype=np.float64), factor
        self._is_squared, self.is_negative_type = name == "sqeuclidean", True
        self._norms = self._squared_norms(self._image)
        widest = 4 * float(self._norms.max()) + _SAFE**-2
        condition = _WORST_CONDITION if name == "mahalanobis" else 1
        lost = (points.shape[1] + 8) * condition * _EPSILON * widest
        self.error = lost if self._is_squared else math.sqrt(lost)
        self.diameter = (widest if self._is_squared else math.sqrt(widest)) + self.error
        self.is_whole = self._is_squared and _are_whole(points)

    def _image(self, rows: Ints | slice) -> Floats:
        centered, factor = self.points[rows] - self._center, self._factor
        if factor is None:
            return centered
        return centered * factor if factor.ndim == 1 else centered @ factor

    def estimate(self, columns: Ints) -> Block:
        others = np.vstack(
            [-2 * self._image(columns).T, np.ones(len(columns)), self._norms[columns]]
        )

        def block(rows: Ints) -> Floats:
            own = np.column_stack([self._image(rows), self._norms[rows], np.ones(len(rows))])
            squares = own @ others
            np.abs(squares, out=squares)
            return squares if self._is_squared else np.sqrt(squares, out=squares)

        return block


class _Angular(Metric):
    """1 - u'v for u and v scaled to length 1, which is half of their squared distance."""

    def __init__(self, points: np.ndarray, name: str) -> None:
        super().__init__(points, name)
        self._lengths = np.sqrt(self._squared_norms(self._image))
        if self._lengths.min() > 1 / _SAFE:  # Else some distances may be undefined.
            self.error = 4 * (points.shape[1] + 8) * _EPSILON
            self.diameter, self.is_negative_type = 2 + self.error, True

    def _image(self, rows: Ints | slice) -> Floats:
        points = self._coordinates(rows)
        return points - points.mean(axis=1, keepdims=True) if self.name == "correlation" else points

    def estimate(self, columns: Ints) -> Block:
        if not self.is_negative_type:
            return self.exact(columns)
        others = self._image(columns).T / self._lengths[columns]

        def block(rows: Ints) -> Floats:
            cosines = (self._image(rows) / self._lengths[rows, None]) @ others
            return np.subtract(1, cosines, out=cosines)

        return block


class _Popcount(Metric):
    """The metrics of `popcounts.py`, all of negative type. `points` are packed into words."""

    def __init__(self, bits: np.ndarray, name: str, divisor: tuple[int, int, int]) -> None:
        packed = np.zeros((len(bits), -(-bits.shape[1] // 64) * 8), np.uint8)
        packed[:, : -(-bits.shape[1] // 8)] = np.packbits(bits.astype(bool, copy=False), axis=1)
        super().__init__(packed.view(np.int64), name)
        self._divisor, self.is_negative_type = np.array(divisor, np.float64), True
        self.is_whole = not any(divisor)
        self.diameter = float(bits.shape[1] if self.is_whole else 1)

    def exact(self, columns: Ints) -> Block:
        from ewmcp_scip.instance.popcounts import bit_distances  # Numba is slow to import.

        others = np.ascontiguousarray(self.points[columns].T)
        sizes = np.bitwise_count(others.view(np.uint64)).sum(axis=0, dtype=np.int64)

        def block(rows: Ints) -> Floats:
            out = np.empty((len(rows), len(columns)))
            bit_distances(self.points[rows], others, sizes, self._divisor, sizes.copy(), out)
            return out

        return block


def metric_of(points: np.ndarray, name: Any) -> Metric:
    """The quickest way to this metric on these finite points, which it does not keep hold of."""
    name = _ALIASES.get(name.lower(), name.lower()) if isinstance(name, str) else name
    if not isinstance(name, str) or len(points) < 2:
        return Metric(points.copy(), name)
    divisors = {
        "jaccard": (1, 1, 0),
        "dice": (1, 2, 0),
        "hamming": (0, 0, points.shape[1]),
        "cityblock": (0, 0, 0),
    }
    if name in divisors and are_bits(points) and (name != "dice" or _has_no_empty_pair(points)):
        return _Popcount(points, name, divisors[name])
    points = np.array(points, order="C")
    parameters = _of_all_points(points, name)
    if max(float(points.max()), -float(points.min())) < _SAFE:
        if name in ("cosine", "correlation"):
            return _Angular(points, name)
        if name in ("euclidean", "sqeuclidean"):
            return _Euclidean(points, name)
        if (factor := _whitening(parameters)) is not None:
            return _Euclidean(points, name, factor, **parameters)
    metric = Metric(points, name, **parameters)
    metric.diameter = _diameter(points, name)
    metric.is_negative_type = name in ("cityblock", "hamming") and metric.diameter is not None
    metric.is_whole = name in ("cityblock", "chebyshev") and _are_whole(points)
    return metric


def are_bits(points: np.ndarray) -> bool:
    return points.dtype == bool or bool(((points == 0) | (points == 1)).all())


def _are_whole(points: np.ndarray) -> bool:
    return points.dtype.kind != "f" or bool((points == np.rint(points)).all())


def _has_no_empty_pair(points: np.ndarray) -> bool:
    """Between two points that are all zeros, some metrics are 0 / 0."""
    return int(np.sum(~points.any(axis=1))) < 2


def _of_all_points(points: np.ndarray, name: str) -> dict[str, np.ndarray]:
    """What `pdist` estimates from the whole set. Left to `cdist`, each block would have its own."""
    with np.errstate(all="ignore"):
        if name in ("seuclidean", "se", "s"):
            return {"V": np.var(points.astype(np.float64, copy=False), axis=0, ddof=1)}
        if name in ("mahalanobis", "mahal", "mah"):
            if len(points) <= points.shape[1]:
                raise ValueError("it needs more points than coordinates")
            covariance = np.atleast_2d(np.cov(points.astype(np.float64, copy=False).T))
            return {"VI": np.linalg.inv(covariance).T.copy()}
    return {}


def _whitening(parameters: dict[str, np.ndarray]) -> np.ndarray | None:
    """The linear map after which such a metric is Euclidean, if it can be computed accurately."""
    if "V" in parameters and parameters["V"].min() > 1 / _SAFE:
        return parameters["V"] ** -0.5
    if "VI" in parameters and np.isfinite(inverse := parameters["VI"]).all():
        scales = np.sqrt(np.abs(inverse.diagonal()))
        values = np.linalg.eigvalsh(inverse / np.outer(scales, scales))
        if values[0] * _WORST_CONDITION > values[-1]:
            return np.linalg.cholesky((inverse + inverse.T) / 2)
    return None


def _diameter(points: np.ndarray, name: str) -> float | None:
    lowest, highest = (each(axis=0).astype(np.float64) for each in (points.min, points.max))
    if max(highest.max(), -lowest.min()) >= _SAFE:
        return None
    is_a_share = lowest.min() >= 0 and _has_no_empty_pair(points)
    if name in ("braycurtis", "jensenshannon"):
        return 1.0 if is_a_share and (name == "braycurtis" or points.any(axis=1).all()) else None
    if name in ("rogerstanimoto", "russellrao", "sokalsneath", "yule"):
        return 2.0 if is_a_share and are_bits(points) else None
    return {
        "cityblock": float((highest - lowest).sum()),
        "chebyshev": float((highest - lowest).max()),
        "canberra": float(len(lowest)),
        "hamming": 1.0,
        "jaccard": 1.0,
    }.get(name)
