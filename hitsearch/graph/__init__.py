"""The `Graph` type (`model`), and reading and writing it in each file format (`formats`)."""
