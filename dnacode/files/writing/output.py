"""Open and check outputs. A file is written completely or not at all, and an error says why not."""

import codecs
import errno
import io
import os
import re
import stat
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, cast

from dnacode.errors import OutputError
from dnacode.files import pipes, windows
from dnacode.files.names import printable, safe_name, windows_objection
from dnacode.files.sources import Input, Source
from dnacode.files.writing.places import Target, check_places, descriptor_of, is_named, name_of, real_path
from dnacode.files.writing.staging import InUseError, StagedFile, temporary_name

__all__ = [
    "Target",
    "check_folder",
    "check_output",
    "check_outputs",
    "compression_of",
    "explained",
    "open_output",
    "printable",
    "refuse_binary_on_terminal",
    "safe_name",
]

_COMPRESSIONS = {".gz": "gz", ".bz2": "bz2", ".xz": "xz", ".zst": "zst"}
_BUFFER_BYTES = 1 << 17
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0e-\x1f\x7f-\x9f]|\r[^\n]")
_ADVICE = {
    errno.ENOSPC: "the disk is full. Free some space, or write to another disk",
    errno.EDQUOT: "your disk quota is full. Free some space, or write to another disk",
    errno.EFBIG: "the file is larger than this disk or `ulimit -f` allows. Write to another disk",
    errno.ENOENT: "its folder does not exist. Create the folder, or check the path",
    errno.ENOTDIR: "part of its path is a file, not a folder. Check the path",
    errno.EISDIR: "it is a folder. Add a file name",
    errno.EACCES: "permission denied. Choose a place that you may write to",
    errno.EPERM: "permission denied. Choose a place that you may write to",
    errno.EROFS: "the disk is read-only. Write to another disk",
    errno.ENAMETOOLONG: "the name is too long. Choose a shorter one",
}


@contextmanager
def open_output(target: Target, *, binary_data: bool = False, compress: bool = True) -> Iterator[BinaryIO]:
    """Open a binary stream to `target`. A file appears only if the block ends without an exception.

    With `compress`, the name's extension chooses the compression. With `binary_data`, a terminal is refused.
    Pipes, devices and the caller's own streams are written as the data comes.
    """
    name = name_of(target)
    with ExitStack() as cleanup:
        staged = None
        with explained(name):
            stream = _open_direct(target, cleanup)
            if stream is None:
                staged = StagedFile(real_path(target))
                cleanup.callback(staged.close)
                stream = cleanup.enter_context(io.FileIO(staged.open(), "w", closefd=False))
        if binary_data and _is_terminal(stream):
            raise _terminal_error()
        writer = _ExplainingWriter(stream, name)
        layers: list[BinaryIO] = [io.BufferedWriter(writer, _BUFFER_BYTES)]
        if compress and (compression := compression_of(target)):
            layers.insert(0, _compressor(layers[0], compression))
        try:
            yield layers[0]
            _empty_gzip_buffer(layers[0])
            for layer in layers:
                layer.close()
        finally:
            writer.discarding = True  # after a failure, a flush could only fail again or block
            for layer in layers:
                layer.close()
        with explained(name, stream):
            stream.flush()
            if staged:
                staged.publish()


def _compressor(stream: BinaryIO, compression: str) -> BinaryIO:
    """Wrap the stream in a compressor. It runs in this process, since external programs differ between machines."""
    if compression == "zst":  # xopen cannot turn on zstd's checksum
        from dnacode.files.zstandard import zstd

        return cast(BinaryIO, zstd.ZstdFile(stream, "wb", options={zstd.CompressionParameter.checksum_flag: 1}))
    from xopen import xopen

    return xopen(stream, "wb", format=compression, threads=0)


def _empty_gzip_buffer(stream: object) -> None:
    """Flush the stream if it is a GzipFile, so that a write error comes before it is closed. This adds no bytes.

    Since Python 3.12, a GzipFile that fails to close keeps its data, and fails on it again when it is garbage
    collected. One that fails here can still be closed.
    """
    import gzip
    import zlib

    if isinstance(stream, gzip.GzipFile):
        stream.flush(zlib.Z_NO_FLUSH)


def compression_of(target: Target) -> str | None:
    """Return xopen's name for the compression that the target's extension asks for, or None."""
    if not isinstance(target, str | os.PathLike):
        return None
    return _COMPRESSIONS.get(Path(target).suffix.lower())


def check_outputs(
    outputs: Mapping[str, Target | None], inputs: Iterable[Source | Input] = (), stored: Iterable[Source | None] = ()
) -> list[str]:
    """Refuse, before any long work, outputs that cannot be written, or that would replace an input or each other.

    An output that is None is not wanted. The arguments and the warnings that are returned are those of `check_places`.
    """
    wanted = {option: target for option, target in outputs.items() if target is not None}
    warnings = check_places(wanted, inputs, stored)
    for target in wanted.values():
        with explained(name_of(target)):
            if _is_file_path(target):
                with closing(StagedFile(real_path(target))) as probe:
                    probe.open()
    return warnings


def check_output(target: Target, inputs: Iterable[Source | Input] = ()) -> None:
    """Call `check_outputs` for a job that has only one output."""
    check_outputs({"the data": target}, inputs)


def check_folder(folder: Path, option: str) -> None:
    """Refuse, before any long work, an output folder that cannot be written to. It need not exist yet."""
    if os.path.lexists(folder) and not folder.is_dir():
        raise OutputError(f"{folder} is a file. With {option}, name a folder.")
    check_outputs({option: folder / temporary_name() if folder.exists() else folder})


def refuse_binary_on_terminal(target: Target, sample: bytes) -> None:
    """Raise if `target` is a terminal and `sample` is anything but plain UTF-8 text."""
    with ExitStack() as cleanup, explained(name_of(target)):
        if is_named(target) and descriptor_of(target) is None and not real_path(target).is_char_device():
            return  # opening a FIFO just to look would end its reader
        if not _is_terminal(_open_direct(target, cleanup)):
            return
    try:
        text = codecs.getincrementaldecoder("utf-8")().decode(sample)  # a sample may end mid-character
    except UnicodeDecodeError:
        raise _terminal_error() from None
    if _CONTROLS.search(text):
        raise _terminal_error()


class _ExplainingWriter(io.RawIOBase):
    """Explains write errors where they arise, so that the caller's other OSErrors keep their meaning."""

    def __init__(self, stream: BinaryIO, name: str) -> None:
        self._stream = stream
        self._name = name
        self.discarding = False

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        if self.discarding:
            return len(data)
        with explained(self._name, self._stream):
            written: int | None = self._stream.write(data)
            if written is None and isinstance(self._stream, io.RawIOBase):
                pipes.wait_for_room(self._stream)  # a full pipe that someone made non-blocking
                return 0
            return len(data) if written is None else written


@contextmanager
def explained(name: str, stream: BinaryIO | None = None) -> Iterator[None]:
    """Turn an error in writing `name` into an OutputError with advice. A closed pipe raises BrokenPipeError."""
    try:
        yield
    except BrokenPipeError:
        raise
    except InUseError as error:
        raise OutputError(f"Cannot write {name}: {error}. Close it there, or choose another name.") from error
    except OSError as error:
        if pipes.has_lost_its_reader(stream, error):
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from error
        advice = _ADVICE.get(error.errno or 0, f"{error.strerror or error}. Choose another output")
        raise OutputError(f"Cannot write {name}: {advice}.") from error


def _open_direct(target: Any, cleanup: ExitStack) -> BinaryIO | None:
    """Return the stream of a target that cannot be replaced in one step, such as a pipe. Return None for a file."""
    if target == "-":
        if sys.stdout is None:
            raise OSError(errno.EBADF, "it is closed")
        sys.stdout.flush()
        # Unbuffered, so that nothing is left for the interpreter to fail on as it exits.
        return cast(BinaryIO, getattr(sys.stdout.buffer, "raw", sys.stdout.buffer))
    if _is_file_path(target):
        return None
    if not is_named(target):
        return cast(BinaryIO, target)
    if (descriptor := descriptor_of(target)) is not None:  # reopening would truncate after `>>`
        return cleanup.enter_context(io.FileIO(descriptor, "w", closefd=False))
    return cleanup.enter_context(io.FileIO(target, "w"))


def _is_file_path(target: Any) -> bool:
    """Return whether the target names an ordinary file, which need not exist. Raise if it can be no output."""
    if isinstance(target, io.TextIOBase):
        raise OutputError("The output stream is in text mode. Open it with mode 'wb'.")
    if not isinstance(target, str | os.PathLike) and not hasattr(target, "write"):
        raise OutputError(
            f"An output is a path or a binary stream, not {type(target).__name__}. To get bytes, use io.BytesIO()."
        )
    if not is_named(target) or descriptor_of(target) is not None:
        return False
    text = os.fspath(target)
    if not text or "\0" in text:
        raise OutputError(f"'{printable(text)}' is not a path. Name a file, or - for standard output.")
    if windows.IS_WINDOWS and (objection := windows_objection(text)):
        raise OutputError(f"Cannot write {printable(text)}: {objection}. Choose another name.")
    try:
        mode = Path(text).stat().st_mode
    except FileNotFoundError:
        mode = stat.S_IFREG
    if stat.S_ISDIR(mode) or text.endswith(("/", os.sep)):
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
    return stat.S_ISREG(mode)


def _is_terminal(stream: Any) -> bool:
    if not getattr(stream, "isatty", bool)():
        return False
    with suppress(OSError, AttributeError):  # it has no descriptor
        return not windows.IS_WINDOWS or windows.is_console(stream.fileno())
    return True


def _terminal_error() -> OutputError:
    return OutputError("Binary data would garble this terminal. Name a file with -o, or redirect with >.")
