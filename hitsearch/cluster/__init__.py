"""Ranking on a Dask cluster: workers hold the edges and do the multiplying."""
