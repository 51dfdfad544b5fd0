"""What every search shares of a Monte Carlo test: the draws, their batches and workers, and the choice of clusters."""

MAX_REPLICATES = 999_999
FEW_MATCHES = 9  # replicates that match a score, below which SaTScan too prefers the Gumbel p-value
