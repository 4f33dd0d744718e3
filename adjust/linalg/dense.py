"""Small dense matrices."""

import numpy as np

from adjust.columns import Floats


def pseudo_inverse(matrix: Floats, floor: float) -> tuple[Floats, int]:
    """Return a symmetric matrix's pseudo-inverse and rank, counting eigenvalues up to `floor` as zero."""
    sizes, directions = np.linalg.eigh(matrix)
    kept = directions[:, sizes > floor]
    return kept / sizes[sizes > floor] @ kept.T, kept.shape[1]
