"""From a query to its answer. `method.py` is the way in."""
