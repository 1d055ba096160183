"""Frequency responses, and the files that they come in."""

from netopt.curve.model import Curve
from netopt.curve.reading import read_curve, read_frequencies, read_traces

__all__ = ["Curve", "read_curve", "read_frequencies", "read_traces"]
