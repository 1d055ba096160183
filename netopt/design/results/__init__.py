"""From the points that a search found to designs that are judged, explained and stored."""
