"""Bits in, wrong bits out: Gray maps, voltage models and error injection."""
