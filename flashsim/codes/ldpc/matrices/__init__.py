"""Parity-check matrices: the built-in ones, and those in users' files."""
