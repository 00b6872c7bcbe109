from dataclasses import fields
from inspect import getdoc

from .terminal import say


def methods() -> None:
    """List the methods, each with its source and its parameters."""
    from gpu_lrp.methods import METHODS

    for name, method in METHODS.items():
        say(f"{name}: {getdoc(method.run)}", style="bold")
        say(f"  Source: {method.source}")
        for field in fields(method.params):
            setting = field.name if field.default is None else f"{field.name}={field.default:g}"
            say(f"    {setting:<22} {field.metadata['meaning']}")
        say()
