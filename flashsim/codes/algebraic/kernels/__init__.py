"""Compiled arithmetic over GF(2^b)."""
