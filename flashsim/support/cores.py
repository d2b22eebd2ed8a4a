"""How much work can run at once."""


def usable_cores() -> int:
    """The cores that this process may use, within its affinity and its container's quota."""
    import loky  # slow to import

    return int(loky.cpu_count())
