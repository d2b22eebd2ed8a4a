"""Builds the points of a scenario, runs them and stores their rows."""
