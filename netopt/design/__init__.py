"""Studies and their goals, the objective built from them, and the fit."""
