"""Circuit design optimisation."""
