"""Untrusted text made safe to show, or to use as the name of a file."""

import re
import unicodedata

MAX_NAME_BYTES = 200  # file systems take 255: leave room for a suffix
_UNPRINTABLE = {"Cc", "Cf", "Cs", "Zl", "Zp"}  # controls, direction marks, surrogates, line breaks
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)


def printable(text: str) -> str:
    """The text on one line, with `?` for whatever a terminal would obey or could not encode."""
    return _replace_unprintable(text, "?")


def printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def safe_name(name: str, fallback: str) -> str:
    """A visible file name that stays inside its folder, or `fallback` if nothing is left of `name`."""
    name = re.split(r"[/\\]", name.rstrip("/\\"))[-1]
    name = re.sub(r'[<>:"|?*]', "_", _replace_unprintable(name, "_"))
    name = name.lstrip(". -~")  # hidden, or taken for an option or a home folder
    if _WINDOWS_DEVICE.match(name):
        name = "_" + name
    return name.encode()[:MAX_NAME_BYTES].decode(errors="ignore").rstrip(". ") or fallback


def _replace_unprintable(text: str, substitute: str) -> str:
    if text.isprintable():
        return text
    return "".join(substitute if unicodedata.category(char) in _UNPRINTABLE else char for char in text)
