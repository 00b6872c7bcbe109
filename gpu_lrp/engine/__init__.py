"""Populations of plans on a device: packing, launching, pacing, and keeping the best."""
