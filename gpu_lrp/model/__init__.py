"""The problem, a plan, and whether it is right. Nothing here imports numba."""
