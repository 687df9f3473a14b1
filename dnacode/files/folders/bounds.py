"""How far an archive may reach: with its links, and in size. Packing asks too, so that it is known before the order."""

from collections.abc import Container

from dnacode.files.reading.limits import EXPANSION_ALLOWANCE_BYTES, MAX_EXPANSION

Place = tuple[str, ...]
"""The parts of a member's path, from the archive's root."""


def max_unpacked_bytes(packed_bytes: int) -> int:
    return EXPANSION_ALLOWANCE_BYTES + MAX_EXPANSION * packed_bytes


def link_stays_inside(link: Place, target: str, folders: Container[Place], tops: Container[str]) -> bool:
    """Whether a symbolic link leads to one of the archive's top entries, or below one.

    `..` may leave only a true folder, since after another link there is no telling where it leads. So a chain of links
    that each stay inside does too, whatever the disk makes of case.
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
