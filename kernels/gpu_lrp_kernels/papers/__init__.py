"""Kernels that only the methods of the five papers use."""
