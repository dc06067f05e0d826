"""One page of statistics about a network."""
