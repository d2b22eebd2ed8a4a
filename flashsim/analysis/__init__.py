"""Formulas: computed rates, the limits that follow from them, and intervals."""
