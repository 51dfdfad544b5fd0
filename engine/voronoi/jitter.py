"""Give everyone a point of their own, in general position."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from .._base.arrays import Floats, Ints
from .._montecarlo.batches import Purpose, stream

SAME_ADDRESS = 1e-9  # points this close, as a share of the map's extent, differ by rounding alone
SHIFT = 1e-6  # of the distance to the next address: enough to part a lattice's ties, too little to change the rest


def general_position(xy: Floats, seed: int, labels: Sequence[str] | None = None) -> Floats:
    """The points about their middle, each moved at random. Labels fix the order of people who share an address."""
    tie_breaker = np.arange(len(xy)) if labels is None else np.array(labels)
    order = np.lexsort((tie_breaker, xy[:, 1], xy[:, 0]))
    addresses, address_of = _addresses(xy[order] - np.median(xy, axis=0))
    if len(addresses) > 1:
        to_itself_and_next, _ = cKDTree(addresses).query(addresses, k=2)
        room = to_itself_and_next[:, 1] / 2
    else:
        room = np.ones(1)
    reach = np.where(np.bincount(address_of) > 1, room, SHIFT * room)[address_of]
    area, turn = stream(seed, Purpose.JITTER).random((2, len(xy)))
    radius = reach * np.sqrt(area)
    angle = 2 * np.pi * turn
    moved = np.empty_like(xy)
    moved[order] = addresses[address_of] + radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    return moved


def _addresses(ordered: Floats) -> tuple[Floats, Ints]:
    """The distinct addresses of sorted points, and each point's address."""
    is_new = np.concatenate([[True], (np.diff(ordered, axis=0) != 0).any(axis=1)])
    distinct = ordered[is_new]
    close = cKDTree(distinct).query_pairs(SAME_ADDRESS * np.ptp(distinct, axis=0).max(), output_type="ndarray")
    graph = coo_matrix((np.ones(len(close)), tuple(close.T)), shape=(len(distinct), len(distinct)))
    _, address_of = connected_components(graph, directed=False)
    _, first_at_address = np.unique(address_of, return_index=True)
    distinct_of = np.cumsum(is_new) - 1
    return distinct[first_at_address], address_of[distinct_of]
