"""Local sources of pages: folders, JSON Lines and web archives."""
