"""Delimited text: how it splits (`rows`), which columns hold the edges, and reading them."""
