"""Public sets, tables of gaps, and throughput."""
