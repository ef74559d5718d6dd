"""Bytes to a page with sections and links."""
