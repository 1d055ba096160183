"""A circuit's transfer function: as a graph to compile, as numbers, and as SymPy.

`transfer` is left out of these names because importing SymPy takes half a second.
"""

from netopt.symbolic.elimination import Factored, eliminate
from netopt.symbolic.equations import S, formulate
from netopt.symbolic.solve import laplace_variable, solve

__all__ = ["Factored", "S", "eliminate", "formulate", "laplace_variable", "solve"]
