"""The index that is derived from the store, and kept in step with it."""
