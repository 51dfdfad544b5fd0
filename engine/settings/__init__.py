"""How an algorithm is declared, and the checked values of one run. Nothing here needs NumPy."""
