"""Runs on Dask distributed, which the `cluster` extra installs."""

from importlib.util import find_spec

from ...model.errors import BackendError

if find_spec("distributed") is None:
    raise BackendError('--islands and --scheduler need Dask. Install gpu-lrp with its "cluster" extra.')
