"""The errors that gpu-lrp raises on purpose."""


class InputError(ValueError):
    """A file, an option or an instance cannot be used. The message says where, why and what to do."""


class BackendError(RuntimeError):
    """The requested hardware cannot be used, or failed before any plan was found."""


class NoSolutionError(RuntimeError):
    """The search ended without a feasible plan, though the instance is not known to be infeasible."""


def number(value: float) -> str:
    """A figure as a person would write it in a message."""
    return f"{value:,.12g}" if abs(value) >= 1e4 else f"{value:.10g}"
