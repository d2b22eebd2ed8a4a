"""Whether a read decodes: on real bits, on error counts, and by formula."""
