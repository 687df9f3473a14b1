"""Quote the words of a command that is printed for a user to run, so that the shell passes on exactly those words."""

import re
import shlex
import unicodedata

from dnacode.files import windows

# Any other byte might be hidden on paper, or be taken by printf or a shell for an option, a format or a quote.
_NOT_PLAIN_IN_PRINTF = re.compile(rb"^-|[^-\w ./=]")


def shell_word(word: str) -> str:
    """Return the word quoted for this system's shell, which on Windows is cmd."""
    if not windows.IS_WINDOWS:
        return posix_word(word)
    if re.fullmatch(r"[\w.:/\\-]+", word):
        return word
    return '"' + re.sub(r"\\+$", r"\g<0>\g<0>", word) + '"'  # A lone backslash would escape the closing quote.


def posix_word(word: str) -> str:
    r"""Return the word quoted for any POSIX shell, in characters that can be shown, printed and typed again.

    A word with other characters is spelled out for printf: "a<tab>b" becomes "$(printf 'a\011b')". The shorter $'a\tb'
    is unknown to dash. Line feeds that end the word stay as they are, since a shell strips them from printf's output.
    """
    if word.isprintable() and unicodedata.is_normalized("NFC", word):
        quoted = shlex.quote(word)
        return f"'{word}'" if quoted.startswith("=") else quoted  # zsh expands a word that begins with "=".
    start = word.rstrip("\n")
    if start != word:
        return posix_word(start) + shlex.quote(word[len(start) :])
    spelled = _NOT_PLAIN_IN_PRINTF.sub(lambda byte: b"\\%03o" % ord(byte[0]), word.encode(errors="surrogateescape"))
    return f"\"$(printf '{spelled.decode()}')\""
