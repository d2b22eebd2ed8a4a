"""Rows in; tables, figures and the report page out."""
