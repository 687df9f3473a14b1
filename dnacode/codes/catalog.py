"""The codes by name."""

from dnacode.codes.base import Code
from dnacode.codes.del_sub import DelSubCode
from dnacode.codes.del_swap import DelSwapCode
from dnacode.codes.del_swap_simple import DelSwapSimpleCode
from dnacode.codes.edit import EditCode
from dnacode.codes.vt import VTCode
from dnacode.errors import OptionError

_CODES: dict[str, type[Code]] = {
    code.name: code for code in (VTCode, EditCode, DelSubCode, DelSwapCode, DelSwapSimpleCode)
}
NAMES = tuple(_CODES)


def make_code(name: str, message_length: int, alphabet: int | None = None) -> Code:
    """Return the named code for messages of this length. `edit` is 4-ary by default, and the rest are binary."""
    if name not in _CODES:
        raise OptionError(f"there is no code named {name!r}: choose from {', '.join(NAMES)}")
    if alphabet is not None and name == EditCode.name:
        return EditCode(message_length, alphabet)
    if alphabet not in (None, 2):
        raise OptionError(f"{name} is a binary code: use edit for an alphabet of {alphabet}")
    return _CODES[name](message_length)
