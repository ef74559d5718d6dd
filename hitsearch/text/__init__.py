"""Tokens, query syntax, snippets, and the text engines."""
