"""Whether a read decodes: what is asked of a code on cells. Time plays no part."""
