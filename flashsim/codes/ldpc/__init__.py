"""LDPC codes: their matrices, encoders, min-sum, soft reads and estimated rates."""
