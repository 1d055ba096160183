"""Designs built from real parts, whose values scatter."""
