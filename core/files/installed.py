"""Which of the optional libraries this Python has."""

import importlib


def is_installed(module: str) -> bool:
    """Whether it can be imported. One that is there but lacks its native library is no use either."""
    try:
        importlib.import_module(module)
    except ImportError:
        return False
    return True
