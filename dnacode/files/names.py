"""Make untrusted text safe to show, or to use as the name of a file."""

import re
import unicodedata
from pathlib import PureWindowsPath

MAX_NAME_BYTES = 200  # file systems take 255: leave room for a suffix
_UNPRINTABLE = {"Cc", "Cf", "Cs", "Zl", "Zp"}  # controls, direction marks, surrogates, line breaks
_WINDOWS_DEVICE = re.compile(r"(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[\d¹²³]) *(\.|$)", re.IGNORECASE)
_MAX_WINDOWS_NAME_LENGTH = 255
_WINDOWS_FORBIDDEN = re.compile(r'[<>:"|?*]')


def printable(text: str) -> str:
    """Return the text on one line, with `?` for each character that a terminal would obey or could not encode."""
    return _replace_unprintable(text, "?")


def printable_lines(text: str) -> str:
    """Return the text with its line feeds kept, and with `?` for any other unprintable character."""
    return "\n".join(map(printable, text.split("\n")))


def safe_name(name: str, fallback: str) -> str:
    """Return a file name that is not hidden and stays inside its folder, or `fallback` if nothing is left."""
    name = re.split(r"[/\\]", name.rstrip("/\\"))[-1]
    name = _WINDOWS_FORBIDDEN.sub("_", _replace_unprintable(name, "_"))
    name = name.lstrip(". -~")  # the file would be hidden, or be taken for an option or a home folder
    if _WINDOWS_DEVICE.match(name):
        name = "_" + name
    return name.encode()[:MAX_NAME_BYTES].decode(errors="ignore").rstrip(". ") or fallback


def windows_objection(path: str) -> str | None:
    """Return why Windows would refuse this file name or put the data where nobody looks, or None if it would not.

    A device's name without an extension, such as NUL, is taken to be meant as the device.
    """
    name = PureWindowsPath(path).name
    if device := _WINDOWS_DEVICE.match(name.removesuffix(":")):
        return f"Windows takes it for the device {device[1].upper()}" if "." in name else None
    if forbidden := _WINDOWS_FORBIDDEN.search(name):  # a colon would make a hidden stream of another file
        return f"Windows allows no {forbidden[0]} in a name"
    return "the name is too long" if len(name) > _MAX_WINDOWS_NAME_LENGTH else None


def _replace_unprintable(text: str, substitute: str) -> str:
    if text.isprintable():
        return text
    return "".join(substitute if unicodedata.category(char) in _UNPRINTABLE else char for char in text)
