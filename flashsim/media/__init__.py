"""Whether a read decodes: a code on cells, at either fidelity. Time plays no part."""
