"""Read an open file or pipe as chunks of plain bytes, through any compression and past any damage to it."""
