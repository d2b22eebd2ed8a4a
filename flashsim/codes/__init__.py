"""The public `Code`, and one folder for each family of codes."""
