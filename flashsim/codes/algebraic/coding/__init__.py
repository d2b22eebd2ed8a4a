"""The one encoder and the one staged decoder that serve every band table."""
