"""Whether a read decodes: on real bits, by a draw, and as an estimated rate."""
