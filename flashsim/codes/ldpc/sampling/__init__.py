"""Rates that no run can see, from importance sampling on the real decoder."""
