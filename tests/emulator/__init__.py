"""A GPU for machines without one. It runs the real device code, and says nothing about speed."""

from .arrays import DeviceArray
from .device import EmulatedDevice, compiled, launched

__all__ = ["DeviceArray", "EmulatedDevice", "compiled", "launched"]
