"""What is different on Windows. There the real calls are made, and elsewhere they are imitated."""

import errno
import io
import json
import os
import select
import signal
import stat
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner
from lab import content_of, fasta, pool_of
from shortcuts import rough_plans
from systems import IS_POSIX, pseudo_terminal

import dnacode
from dnacode.cli import cli
from dnacode.errors import InputError, OutputError
from dnacode.files import pipes, windows
from dnacode.files.reading.damage import DamageLog
from dnacode.files.reading.raw import streams
from dnacode.files.sources import Input, by_mate_names, expand
from dnacode.files.writing import places, staging
from dnacode.files.writing.output import check_output, open_output

CONTENT = content_of(300)
POOL = pool_of(CONTENT)


def windows_error(code, number=errno.EACCES):
    error = OSError(number, os.strerror(number))
    error.winerror = code
    return error


def failing(error):
    def fail(*arguments, **options):
        raise error

    return fail


def bytes_waiting(descriptor):
    import fcntl
    import termios

    has_news = select.select([descriptor], [], [], 0)[0]
    count = int.from_bytes(fcntl.ioctl(descriptor, termios.FIONREAD, bytes(4)), sys.byteorder)
    if has_news and not count:
        raise windows_error(109, errno.EPIPE)
    return count


@pytest.fixture(autouse=True)
def on_windows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("pool.fa").write_bytes(fasta(POOL))
    monkeypatch.setattr(staging, "_RETRY_SECONDS", (0.001, 0.001))
    if IS_POSIX:
        monkeypatch.setattr(windows, "IS_WINDOWS", True)
        monkeypatch.setattr(windows, "is_console", os.isatty)
        monkeypatch.setattr(windows, "bytes_waiting", bytes_waiting)
        monkeypatch.setattr(windows, "open_shared", lambda path: os.open(path, os.O_RDONLY))
        monkeypatch.setattr(windows, "check_replaceable", lambda path: None)
        monkeypatch.setattr(pipes, "select", SimpleNamespace(select=failing(windows_error(10038, errno.ENOTSOCK))))


class WindowsFile(io.FileIO):
    """Any character device is a tty, a pipe claims to seek, and a write to a closed one is an invalid argument."""

    def isatty(self):
        return stat.S_ISCHR(os.fstat(self.fileno()).st_mode)

    def seekable(self):
        return True

    def tell(self):
        return 0

    def write(self, data):
        try:
            return super().write(data)
        except BrokenPipeError:
            raise OSError(errno.EINVAL, os.strerror(errno.EINVAL)) from None


@pytest.fixture
def pipe():
    reader, writer = os.pipe()
    with WindowsFile(reader) as source, WindowsFile(writer, "w") as sink:
        yield source, sink


@contextmanager
def open_in_excel(path):
    with Path(path).open("rb"), pytest.MonkeyPatch.context() as patch:
        if IS_POSIX:
            patch.setattr(windows, "check_replaceable", failing(windows_error(32)))
            patch.setattr(Path, "replace", failing(windows_error(5)))
        yield


def command(*arguments):
    return CliRunner().invoke(cli, arguments, catch_exceptions=False)


def test_nul_is_not_a_terminal(monkeypatch):
    with WindowsFile(os.devnull, "w") as nul:
        assert nul.isatty()
        assert dnacode.decode("pool.fa", os.devnull).recovered
        monkeypatch.setattr(sys, "stdout", SimpleNamespace(buffer=nul, flush=nul.flush))
        assert dnacode.decode("pool.fa", "-").recovered


def test_a_console_still_is():
    with pseudo_terminal() as (_, device), pytest.raises(OutputError, match="terminal"):
        dnacode.decode("pool.fa", f"/dev/fd/{device}")


def test_click_expands_no_argument():
    script = (
        "import os, types, click.core, dnacode.cli\n"
        "click.core.os = types.SimpleNamespace(**vars(os) | {'name': 'nt'})\n"
        "dnacode.cli.main()"
    )
    line = [sys.executable, "-c", script, "encode", "pool.fa", "-o", "out", "--name", "p*.f?", "--json", "-"]
    assert json.loads(subprocess.check_output([*line, "-q"]))["name"] == "p*.f?"


@pytest.mark.parametrize("pattern", ["run[1]/*.fa", "*/?.fa", "**/[ab].fa", "~/run[1]/*", "run*"])
def test_wildcards_find_the_reads(pattern, tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    Path("run[1]").mkdir()
    Path("run[1]/a.fa").write_bytes(fasta(POOL[::2]))
    Path("run[1]/b.fa").write_bytes(fasta(POOL[1::2]))
    result = command("decode", pattern, "-o", "~/out", "--json", "-")
    assert json.loads(result.stdout)["reads"]["total"] == len(POOL)
    assert Path("out").read_bytes() == CONTENT


def test_a_name_that_exists_is_no_pattern():
    for name in ("[p]ool.fa", "~$pool.fa"):
        Path(name).write_bytes(CONTENT)
        assert json.loads(command("encode", name, "-o", "out", "--json", "-").stdout)["name"] == name


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("decode *.fq", "*.fq: no such file"),
        ("encode *.fa", "matches 2 files"),
        ("plan *.fa", "matches 2 files"),
        ("corrupt *.fa", "matches 2 files"),
        ("corrupt pool.fa --like *.fa", "matches 2 files"),
        ("verify pool.fa --original *.fa", "matches 2 files"),
        ("decode p*.fa -o pool.fa", "also an input"),
        ("decode pool.fa -o m*.fa", "allows no * in a name"),
        ("decode pool.fa -o mine.fa:30", "allows no : in a name"),
        pytest.param("decode pool.fa -o " + "n" * 256, "too long. Choose another", id="long"),
        ("encode p*.fa -o nul.fasta", "the device NUL"),
        ("encode pool.fa -o out --json Aux.json", "the device AUX"),
    ],
)
def test_paths_that_will_not_do(line, message):
    Path("mine.fa").write_bytes(b"mine")
    result = command(*line.split())
    assert (result.exit_code, message in result.stderr) == (2, True), result.stderr
    assert {path.name: path.read_bytes() for path in Path().iterdir()} == {"mine.fa": b"mine", "pool.fa": fasta(POOL)}


def test_a_posix_shell_has_had_its_say(monkeypatch):
    monkeypatch.setattr(windows, "IS_WINDOWS", False)
    assert "no such file" in command("decode", "*.fa").stderr


def test_an_open_sheet_is_refused_before_the_work():
    Path("order.csv").write_bytes(b"old")
    with open_in_excel("order.csv"), pytest.raises(OutputError, match=r"order\.csv: another program has it open\. "):
        check_output("order.csv")
    check_output("order.csv")
    assert Path("order.csv").read_bytes() == b"old"


def test_a_sheet_that_is_opened_meanwhile_stays():
    Path("order.csv").write_bytes(b"old")
    writing = open_output("order.csv")
    writing.__enter__().write(b"new")
    with open_in_excel("order.csv"), pytest.raises(OutputError, match="another program has it open"):
        writing.__exit__(None, None, None)
    assert Path("order.csv").read_bytes() == b"old"
    assert sorted(path.name for path in Path().iterdir()) == ["order.csv", "pool.fa"]


def test_a_virus_scanner_is_waited_for(monkeypatch):
    attempts = [Path.replace, failing(windows_error(5)), failing(windows_error(32))]
    monkeypatch.setattr(Path, "replace", lambda *paths: attempts.pop()(*paths))
    dnacode.decode("pool.fa", "out")
    assert Path("out").read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("error", "message"),
    [(windows_error(32), "another program has it open"), (windows_error(123, errno.EINVAL), "no such file")],
)
def test_an_input_that_cannot_be_opened(monkeypatch, error, message):
    monkeypatch.setattr(windows, "open_shared", failing(error))
    with pytest.raises(InputError, match=message):
        dnacode.verify("pool.fa")


def test_a_sequencer_may_rename_a_file_that_is_being_read():
    with expand(["pool.fa"])[0].open() as stream:
        Path("pool.fa").rename("done.fa")
        assert stream.read() == fasta(POOL)


def test_a_closed_pipe_is_a_broken_pipe(pipe):
    source, sink = pipe
    source.close()
    with pytest.raises(BrokenPipeError):
        dnacode.decode("pool.fa", sink)


def test_other_invalid_arguments_are_not(pipe):
    assert not pipes.has_lost_its_reader(pipe[1], windows_error(123, errno.EINVAL))
    with WindowsFile("out", "w") as file, pytest.raises(OutputError, match="Invalid argument"):
        file.write = failing(OSError(errno.EINVAL, "Invalid argument"))
        dnacode.decode("pool.fa", file)


@pytest.mark.parametrize("line", ["codes list", "decode pool.fa"])
def test_a_closed_pipe_ends_a_command_quietly(pipe, monkeypatch, capsys, line):
    source, sink = pipe
    source.close()
    with io.TextIOWrapper(sink, "utf-8") as stdout, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stdout)
        assert cli.main(line.split(), standalone_mode=False) == 141
    assert capsys.readouterr().err == ""


def test_a_pause_in_a_pipe_is_seen(pipe, monkeypatch):
    monkeypatch.setattr(streams, "PAUSE_SECONDS", 0.01)
    source, sink = pipe
    raw = streams.RawChunks(source, DamageLog(), is_live=True)
    assert raw.is_pipe
    sink.write(b"ACGT")
    assert not raw.has_paused()
    assert next(raw) == b"ACGT"
    assert raw.has_paused()
    sink.close()
    assert not raw.has_paused()
    assert list(raw) == []


def test_a_pipe_that_does_not_block_is_tried_again(pipe):
    source, sink = pipe
    writes, reads = [sink.write, lambda data: None], [source.read, lambda count: None]
    sink.write, source.read = lambda data: writes.pop()(data), lambda count: reads.pop()(count)
    dnacode.decode("pool.fa", sink)
    assert next(streams.RawChunks(source, DamageLog())) == CONTENT


def test_a_drive_without_inodes(monkeypatch):
    real_stat = Path.stat

    def without_inode(path, **options):
        mode, _, *rest = real_stat(path, **options)
        return os.stat_result((mode, 0, *rest))

    Path("out").touch()
    monkeypatch.setattr(Path, "stat", without_inode)
    check_output("out", ["pool.fa"])
    with pytest.raises(OutputError, match="also an input"):
        check_output("./pool.fa", ["pool.fa"])


@pytest.mark.parametrize("system", ["win32", "darwin"])
@pytest.mark.parametrize("line", ["decode pool.fa -o out --json OUT", "corrupt pool.fa -o é --paired-output E\u0301"])
def test_names_that_differ_in_case_are_one_place(monkeypatch, system, line):
    monkeypatch.setattr(places, "sys", SimpleNamespace(platform=system, stdout=sys.stdout))
    result = command(*line.split())
    assert (result.exit_code, "another path" in result.stderr) == (2, True)


def test_the_number_of_a_folder_is_no_mate_number():
    names = [r"run_1_a\x.fq", r"run_2_a\x.fq", r"run\x_1.fq", r"run\x_2.fq"]
    groups = by_mate_names(map(Input, names))
    assert [[found.name for found in group] for group in groups] == [names[:1], names[1:2], names[2:]]


def test_a_folder_is_read_in_the_same_order(monkeypatch):
    monkeypatch.setattr(type(Path()), "__lt__", lambda first, second: str(first).lower() < str(second).lower())
    Path("a").touch()
    Path("B").touch()
    assert [found.path.name for found in expand(["."])] == ["B", "a", "pool.fa"]


@rough_plans
def test_the_planned_command_is_quoted_for_cmd():
    Path("R&D notes").write_bytes(CONTENT)
    plan = dnacode.plan("R&D notes", length=150, synthesis="accurate", copies=100)
    assert plan.command.startswith('dnacode encode "R&D notes" -o "R&D notes-pool.fasta" --length 150 ')


def test_ctrl_break_leaves_nothing_behind():
    number = getattr(signal, "SIGBREAK", None) or signal.SIGUSR1
    script = (
        "import os, pathlib, signal, dnacode.cli\n"
        f"signal.SIGBREAK = {number}\n"
        "pathlib.Path.replace = lambda *paths: signal.raise_signal(signal.SIGBREAK)\n"
        "dnacode.cli.main()"
    )
    assert subprocess.run([sys.executable, "-c", script, "decode", "pool.fa", "-o", "out"]).returncode == 128 + number
    assert [path.name for path in Path().iterdir()] == ["pool.fa"]


def test_a_code_page_that_lacks_a_name():
    Path("pool.fa").write_bytes(fasta(pool_of(CONTENT, name="名.txt") * 3))
    line = [sys.executable, "-m", "dnacode", "verify", "pool.fa", "--json", "-", "--html", "run.html"]
    result = subprocess.run(line, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True, check=True)
    assert json.loads(result.stdout)["pool"]["name"] == "名.txt"
    assert rb"\u540d.txt" in result.stderr
    assert "名.txt" in Path("run.html").read_text("utf-8")
