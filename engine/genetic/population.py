"""Zones of many replicates, with their two objectives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .._base.arrays import Floats, Ints
from .ragged import Matrix, selected


@dataclass(frozen=True, eq=False)
class Population:
    zones: Matrix
    replicates: Ints
    centres: Ints  # a member from which all others are within the largest radius
    strengths: Floats  # of the penalty under which the zone's line evolves
    llr: Floats
    regularity: Floats

    def __len__(self) -> int:
        return len(self.replicates)

    def __getitem__(self, rows: Ints) -> Population:
        return Population(
            zones=selected(self.zones, rows),
            replicates=self.replicates[rows],
            centres=self.centres[rows],
            strengths=self.strengths[rows],
            llr=self.llr[rows],
            regularity=self.regularity[rows],
        )

    def __add__(self, other: Population) -> Population:
        return Population(
            zones=sparse.vstack([self.zones, other.zones], format="csr"),
            replicates=np.concatenate([self.replicates, other.replicates]),
            centres=np.concatenate([self.centres, other.centres]),
            strengths=np.concatenate([self.strengths, other.strengths]),
            llr=np.concatenate([self.llr, other.llr]),
            regularity=np.concatenate([self.regularity, other.regularity]),
        )

    @property
    def scores(self) -> Floats:
        return self.llr * self.regularity**self.strengths
