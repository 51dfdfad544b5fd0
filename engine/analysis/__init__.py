"""The algorithms: their declarations, the one function that runs them, and the tables that they give."""
