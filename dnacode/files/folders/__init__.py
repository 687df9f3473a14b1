"""Pack a folder as a standard .tar.xz, and unpack it again. `bounds` has the limits that both directions share."""
