"""Public benchmark sets, and the tools that measure the solver. The search imports nothing from here."""
