"""In: an open file or pipe. Out: its plain bytes in chunks, through any compression and past any damage to it."""
