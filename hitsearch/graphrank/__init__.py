"""Rank a graph that has no pages: `hitsearch rank`, raw mode and the Python functions."""
