"""What the two credit-network models share: downstream firms, upstream firms and banks."""
