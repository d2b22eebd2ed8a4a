"""Block traces: telling their format, and replaying them."""
