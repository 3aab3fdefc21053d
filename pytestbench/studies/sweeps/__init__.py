"""Grids of scenarios, on this machine or a cluster."""
