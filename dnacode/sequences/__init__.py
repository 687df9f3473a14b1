"""Reads in memory and on disk, and ways to compare them. Nothing here knows of pools.

| `reads`, `store`           | Reads as arrays, packed, and spilled to disk.               |
| `align`, `pairs`           | Edit distance and alignment, of one pair and of several.    |
| `matching/`                | Which of many sequences a read is like.                     |
| `clusters`                 | Reads grouped by their match.                               |
| `error_model`, `edit_odds` | How likely each edit of a sequence is, given reads of it.   |
| `vector/`                  | The innermost loops, for each CPU's vector instructions.    |
"""
