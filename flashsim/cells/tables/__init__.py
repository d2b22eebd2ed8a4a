"""Measured chips as CSV tables: of level distributions, or of RBERs."""
