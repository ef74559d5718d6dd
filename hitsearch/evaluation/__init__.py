"""TREC files, and measures of ranking quality."""
