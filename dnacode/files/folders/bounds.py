"""Limits on where an archive's links may lead, and on how far it may expand.

Packing checks them too, so that the user learns of a problem before ordering the oligos.
"""

from collections.abc import Container

from dnacode.files.reading.limits import EXPANSION_ALLOWANCE_BYTES, MAX_EXPANSION

Place = tuple[str, ...]
"""The parts of a member's path, from the archive's root."""


def max_unpacked_bytes(packed_bytes: int) -> int:
    """Return the size of the largest tar that is unpacked from a compressed file of this size."""
    return EXPANSION_ALLOWANCE_BYTES + MAX_EXPANSION * packed_bytes


def link_stays_inside(link: Place, target: str, folders: Container[Place], tops: Container[str]) -> bool:
    """Return whether a symbolic link leads to one of the archive's top-level entries, `tops`, or below one.

    `..` is allowed only directly after one of the `folders`, since after another link there is no telling where it
    leads. So if each link of a chain stays inside, the whole chain does, even on a disk that ignores case.
    """
    if not target or target.startswith("/"):
        return False
    place = link[:-1]
    for part in target.split("/"):
        if part == "..":
            if not place or place not in folders:
                return False
            place = place[:-1]
        elif part not in ("", "."):
            place = (*place, part)
    return bool(place) and place[0] in tops
