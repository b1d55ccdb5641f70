"""The plots under ``.extremal.plot``. matplotlib is imported on first use."""

from .plots import Plots

__all__ = ["Plots"]
