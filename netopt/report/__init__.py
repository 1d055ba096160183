"""A Result as files and tables for people."""
