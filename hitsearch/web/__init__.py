"""The search page and its JSON API. Each route parses, calls the library and renders."""
