"""The whole store described: the site report, and its link graph as a file."""
