"""Symbols in, symbols out: band tables, constituents, the staged decoder and their kernels."""
