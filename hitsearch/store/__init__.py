"""The SQLite store: pages, links and aliases. All SQL is in this package."""
