"""Random numbers inside kernels."""

from typing import Any

import numpy as np

from ewmcp_scip.runtime.jit import inline


@inline
def below(record: Any, limit: int) -> int:
    """A whole number from 0 up to `limit`, exclusive. It advances the record's field `random`."""
    record.random = record.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (int(record.random >> np.uint64(33)) * limit) >> 31
