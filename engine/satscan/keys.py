"""What the numbers in a parameter file stand for."""

from __future__ import annotations

import enum


class Analysis(enum.IntEnum):
    """AnalysisType."""

    SPATIAL = 1
    TEMPORAL = 2
    SPACE_TIME = 3
    PROSPECTIVE_SPACE_TIME = 4
    TRENDS = 5
    PROSPECTIVE_TEMPORAL = 6
    SEASONAL = 7

    @property
    def is_space_time(self) -> bool:
        return self in (Analysis.SPACE_TIME, Analysis.PROSPECTIVE_SPACE_TIME)

    @property
    def is_in_time_alone(self) -> bool:
        return self in (Analysis.TEMPORAL, Analysis.PROSPECTIVE_TEMPORAL, Analysis.SEASONAL)

    @property
    def is_prospective(self) -> bool:
        return self in (Analysis.PROSPECTIVE_SPACE_TIME, Analysis.PROSPECTIVE_TEMPORAL)


class ModelType(enum.IntEnum):
    POISSON = 0
    BERNOULLI = 1
    PERMUTATION = 2
    ORDINAL = 3
    EXPONENTIAL = 4
    NORMAL = 5
    CONTINUOUS_POISSON = 6
    MULTINOMIAL = 7
    RANK = 8
    UNIFORM_TIME = 9
    BATCHED = 10

    @property
    def is_of_counts(self) -> bool:
        return self in (ModelType.POISSON, ModelType.BERNOULLI, ModelType.PERMUTATION)

    @property
    def is_of_categories(self) -> bool:
        return self in (ModelType.ORDINAL, ModelType.MULTINOMIAL)


class ScanAreas(enum.IntEnum):
    HIGH = 1
    LOW = 2
    BOTH = 3


class Precision(enum.IntEnum):
    """PrecisionCaseTimes and TimeAggregationUnits."""

    NONE = 0
    YEAR = 1
    MONTH = 2
    DAY = 3
    GENERIC = 4


class IncludeClusters(enum.IntEnum):
    ALL = 0
    ALIVE = 1
    IN_RANGES = 2


class Frequency(enum.IntEnum):
    """ProspectiveFrequencyType."""

    EACH_PERIOD = 0
    DAILY = 1
    WEEKLY = 2
    MONTHLY = 3
    QUARTERLY = 4
    YEARLY = 5


class TrendAdjustment(enum.IntEnum):
    """TimeTrendAdjustmentType."""

    NONE = 0
    NONPARAMETRIC = 1
    KNOWN_PERCENT = 2
    LOG_LINEAR = 3
    STRATIFIED = 4
    LOG_QUADRATIC = 5

    @property
    def is_by_period(self) -> bool:
        return self in (TrendAdjustment.NONPARAMETRIC, TrendAdjustment.STRATIFIED)


class SizeLimit(enum.IntEnum):
    """MaxSpatialSizeInterpretation."""

    POPULATION = 0
    DISTANCE = 1
    SIZE_FILE = 2


class PValueType(enum.IntEnum):
    """PValueReportType."""

    DEFAULT = 0
    STANDARD = 1
    SEQUENTIAL = 2
    GUMBEL = 3
