"""Centrality."""
