"""The best window so far of each map."""

from __future__ import annotations

import threading

import numpy as np

from ..arrays import Floats, Ints

_MANY = 200


class BestWindows:
    """Equal scores go to the window with the least (size, span, shape, centre), whichever thread finds it first."""

    def __init__(self, count: int) -> None:
        self.scores: Floats = np.zeros(count)
        self.windows: Ints = np.zeros((4, count), np.intp)
        self._lock = threading.Lock()

    @property
    def is_cold(self) -> bool:
        """Whether some map has no score to beat yet."""
        return not self.scores.all()

    def offer(self, owners: Ints, scores: Floats, sizes: Ints, spans: Ints, shape: int, centres: Ints) -> None:
        contenders = np.flatnonzero((scores >= self.scores[owners]) & (scores > 0))
        if not len(contenders):
            return
        if len(contenders) > _MANY:  # a first cut, which is quicker than the full sort below
            top = np.zeros(len(self.scores))
            rising = contenders[np.argsort(scores[contenders].astype(np.float32))]
            top[owners[rising]] = scores[rising]
            contenders = contenders[scores[contenders] >= top[owners[contenders]]]
        owners, scores = owners[contenders], scores[contenders]
        windows = np.array([sizes[contenders], spans[contenders], np.full(len(owners), shape), centres[contenders]])
        with self._lock:
            scores = np.concatenate([scores, self.scores[owners]])
            windows = np.concatenate([windows, self.windows[:, owners]], axis=1)
            owners = np.concatenate([owners, owners])
            order = np.lexsort((*windows[::-1], -scores, owners))
            winners = order[np.unique(owners[order], return_index=True)[1]]
            self.scores[owners[winners]], self.windows[:, owners[winners]] = scores[winners], windows[:, winners]
