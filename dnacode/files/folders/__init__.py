"""Pack a folder as a standard .tar.xz, and unpack it again. `bounds` has the limits that both directions share."""

SUFFIX = ".tar.xz"


def archive_name(folder: str) -> str:
    """Return the name that a folder of this name is stored under. A shell's completion may have added a slash."""
    return folder.rstrip("/\\") + SUFFIX
