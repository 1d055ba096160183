"""One study over a grid of settings: many fits, one table."""
