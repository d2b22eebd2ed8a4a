"""Band tables: each construction, as data."""
