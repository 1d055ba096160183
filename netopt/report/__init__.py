"""Results for people: summaries, plots, the parts list and the HTML report."""
