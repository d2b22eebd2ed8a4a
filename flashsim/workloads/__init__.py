"""Requests: synthetic streams and block traces."""
