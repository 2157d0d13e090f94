"""The Hessian of a chain of blocks: its Cholesky factor, solves, and the part of its inverse
that each block's term can see.

The states stand in one vector, newest block first, then `carried` zeros for what precedes the
first block, then the shared states. A block's window is its own states, the `carried` that
follow them, and the shared ones. The Hessian is therefore a band, with a border when states are
shared, and everything here takes time in proportion to the number of blocks.
"""

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.linalg import lapack

from assess.inference.arrays import Floats, Mask


class Chain:
    """Where each block's window lies in the vector of states."""

    def __init__(self, is_used: Mask, carried: int, shared: int) -> None:
        self.blocks, self.own = is_used.shape
        self.carried, self.shared = carried, shared
        self.width = self.own + carried
        self.banded = self.blocks * self.own + carried
        self.size = self.banded + shared
        starts = self.own * np.arange(self.blocks)[::-1, None]
        border = np.broadcast_to(np.arange(self.banded, self.size), (self.blocks, shared))
        self.places = np.hstack([starts + np.arange(self.width), border])
        self.is_free = self.pack(is_used, np.ones(shared)).astype(bool)
        self.held = np.flatnonzero(~self.is_free)
        seen = self.is_free[self.places[:, : self.width]]
        self._partly_held = np.flatnonzero(~seen.all(axis=1))
        self._free_entries = (seen[:, :, None] & seen[:, None, :])[self._partly_held]

    def pack(self, states: Floats | Mask, shared: Floats) -> Floats:
        """States by block, and shared ones, as one vector."""
        return np.concatenate([states[::-1].ravel(), np.zeros(self.carried), shared])

    def unpack(self, vector: Floats) -> tuple[Floats, Floats]:
        """The inverse of `pack`."""
        own = vector[: self.blocks * self.own].reshape(self.blocks, self.own, *vector.shape[1:])
        return own[::-1], vector[self.banded :]

    def gather(self, by_window: Floats) -> Floats:
        """Add up derivatives by window into derivatives by state. Held states get none."""
        rest = by_window.shape[2:]
        total = np.zeros((self.size, *rest))
        self._add_overlapping(total, by_window[:, : self.width])
        total[self.banded :] = by_window[:, self.width :].sum(axis=0)
        total[self.held] = 0
        return total

    def _add_overlapping(self, total: Floats, by_window: Floats) -> None:
        newest_first = by_window[::-1]
        for offset in range(0, self.width, self.own):
            part = newest_first[:, offset : offset + self.own]
            strides = (self.own * total.strides[0], *total.strides)
            target = as_strided(total[offset:], part.shape, strides)
            target += part

    def factorise(self, hessians: Floats, damping: float = 0.0) -> "Factor | None":
        """The factor of the sum of the windows' Hessians; None if it is not positive definite."""
        width, skewed = self.width, np.zeros((self.blocks, self.width, 2 * self.width))
        skewed[:, :, :width] = hessians[:, :width, :width]
        skewed[self._partly_held, :, :width] *= self._free_entries
        # Row j of LAPACK's band holds the matrix's entries from (j, j) onwards.
        by_block, by_row, by_column = skewed.strides
        rows = as_strided(
            skewed, (self.blocks, width, width), (by_block, by_row + by_column, by_column)
        )
        band = np.zeros((self.banded, width))
        self._add_overlapping(band, rows)
        band[:, 0] += damping
        band[self.held, 0] = 1
        lower, failed = lapack.dpbtrf(band.T, lower=1, overwrite_ab=1)
        if failed or not np.isfinite(lower[0]).all():
            return None
        if not self.shared:
            return Factor(self, lower, np.zeros((self.banded, 0)), np.zeros((0, 0)))
        border = self.gather(hessians[:, :, width:])
        pull = lapack.dpbtrs(lower, border[: self.banded], lower=1)[0]
        rest = border[self.banded :] - border[: self.banded].T @ pull
        corner, failed = lapack.dpotrf(rest + damping * np.eye(self.shared), lower=1)
        return (
            None if failed or not np.isfinite(corner).all() else Factor(self, lower, pull, corner)
        )


class Factor:
    """A factorised Hessian."""

    def __init__(self, chain: Chain, lower: Floats, pull: Floats, corner: Floats) -> None:
        self.chain, self._lower = chain, lower
        self._pull = pull  # how far each banded state falls when a shared one rises
        self._corner = corner  # the factor of the shared states' Schur complement

    def half_log_determinant(self) -> float:
        """Half the logarithm of the Hessian's determinant."""
        return float(np.log(self._lower[0]).sum() + np.log(self._corner.diagonal()).sum())

    def solve(self, right: Floats) -> Floats:
        """The inverse Hessian times a vector or matrix."""
        banded, shared = right[: self.chain.banded], right[self.chain.banded :]
        solved: Floats = lapack.dpbtrs(self._lower, banded, lower=1)[0]
        if not self.chain.shared:
            return solved
        shared = lapack.dpotrs(self._corner, shared - self._pull.T @ banded, lower=1)[0]
        return np.concatenate([solved - self._pull @ shared, shared])

    def window_covariances(self) -> Floats:
        """For each block, the part of the inverse Hessian that lies in its window."""
        chain = self.chain
        own, width, carried = chain.own, chain.width, chain.carried
        band = self._lower.T
        step = band.strides[1]
        strides = (own * width * step, (width - 1) * step, step)
        panels = np.triu(as_strided(band, (chain.blocks, own, width), strides))[::-1]
        # Given what it carries over, a block is normal: noise @ standard normals + gain @ carried.
        noise = np.array([lapack.dtrtri(panel[:, :own])[0] for panel in panels])
        noise *= chain.is_free[chain.places[:, :own], None]
        spread = np.zeros((chain.blocks, width, width))
        spread[:, :own, :own] = noise @ noise.transpose(0, 2, 1)
        gain = np.zeros((chain.blocks, width, carried))
        gain[:, :own] = -noise @ panels[:, :, own:]
        gain[:, own:] = np.eye(carried)
        for block in range(1, chain.blocks if carried else 0):
            spread[block] += (
                gain[block].dot(spread[block - 1, :carried, :carried]).dot(gain[block].T)
            )
        if not chain.shared:
            return spread
        moved = np.vstack([-self._pull, np.eye(chain.shared)])[chain.places]
        of_shared = lapack.dpotrs(self._corner, np.eye(chain.shared), lower=1)[0]
        whole: Floats = moved @ of_shared @ moved.transpose(0, 2, 1)
        whole[:, :width, :width] += spread
        return whole
