"""What each plot shows, as numbers. `report.drawing` makes figures of them."""
