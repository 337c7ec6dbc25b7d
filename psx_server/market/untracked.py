"""Hiding a long list from the garbage collector."""

import ctypes
from typing import Any


def untrack(orders: list[Any]) -> None:
    """For a list of acyclic objects, in which the collector could find nothing.

    A full collection would still visit each of them, and with a million orders stall trading.
    """
    ctypes.pythonapi.PyObject_GC_UnTrack(ctypes.py_object(orders))
