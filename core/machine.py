"""What this computer lets us use."""

import os


def cores() -> int:
    """Those that this process may run on, which in a cluster's job is fewer than the machine has."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
