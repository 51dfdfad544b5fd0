"""What every search shares of a Monte Carlo test: the draws, their batches and workers, and the choice of clusters."""
