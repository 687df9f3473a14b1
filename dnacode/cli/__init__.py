"""The `dnacode` command. Its modules import the jobs late, so that `--help` starts at once."""

import gc
import os
import signal
import sys
from importlib import import_module
from typing import Any

import click

from dnacode.cli.completion import add_completion
from dnacode.cli.help import Group
from dnacode.errors import DnacodeError, RecoveryError

COMMANDS = ("plan", "encode", "decode", "corrupt", "verify", "qc", "repair", "collect", "primers", "codes")
WORKFLOW_COMMANDS = ("split", "learn", "shard", "solve", "tally")
NOT_RECOVERED = 1
BAD_INPUT = 2
OUT_OF_MEMORY = "out of memory. Use a larger machine, or give a lower --max-memory if the command has that option."
HELP_MARGIN = 13  # The columns that a command's name takes in the list of commands.
CLOSED_PIPE = 128 + 13  # A shell reports this exit code for SIGPIPE.
COMMAND_LINE = "dnacode.command_line"  # The key, in click's `meta`, of the running command and its words.


class Stopped(KeyboardInterrupt):
    """A signal to stop, raised so that temporary files are cleaned up on the way out."""


def _stop(number: int, frame: object) -> None:
    raise Stopped(number)


def _drop_stdout() -> None:
    """Point stdout at the null device, so that Python does not try again at exit to flush what it could not write."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _fail(message: str, code: int) -> click.exceptions.Exit:
    """Print an error message, and return the exception that exits with this code."""
    from dnacode.cli.terminal import print_message

    print_message(f"Error: {message}")
    return click.exceptions.Exit(code)


def _fitted(error: click.UsageError) -> click.UsageError:
    """Return one of Click's errors with its message wrapped like ours. Click prints the usage above it."""
    from dnacode.cli.terminal import fit_message

    if isinstance(error, click.exceptions.NoArgsIsHelpError):
        return error
    return click.UsageError(fit_message(f"Error: {error.format_message()}").removeprefix("Error: "), error.ctx)


def _write_error(ctx: click.Context, error: Exception, message: str) -> None:
    """Write the message to the command's JSON report, if the command is known."""
    if COMMAND_LINE in ctx.meta:
        from dnacode.cli.report_files import write_error

        command, words = ctx.meta[COMMAND_LINE]
        write_error(ctx, command, words, error, message)


def _load_command(name: str) -> click.Command:
    """Import the module of the command with this name, and return the command."""
    command: click.Command = getattr(import_module(f"dnacode.cli.{name if name in COMMANDS else 'workflow'}"), name)
    add_completion(command)
    return command


class Commands(Group):
    """Loads each command when it is asked for, and turns errors into messages and exit codes."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*COMMANDS, *WORKFLOW_COMMANDS]

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, names in (("Commands", COMMANDS), ("Called by the Snakemake workflow", WORKFLOW_COMMANDS)):
            with formatter.section(title):
                width = formatter.width - HELP_MARGIN
                formatter.write_dl([(name, _load_command(name).get_short_help_str(width)) for name in names])

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return _load_command(cmd_name) if cmd_name in self.list_commands(ctx) else None

    def resolve_command(self, ctx: click.Context, args: list[str]) -> tuple[Any, Any, list[str]]:
        """Find the command, and keep its words, from which the path of its JSON report is taken after an error."""
        name, command, words = super().resolve_command(ctx, args)
        ctx.meta[COMMAND_LINE] = command, list(words)
        return name, command, words

    def invoke(self, ctx: click.Context) -> Any:
        """Run a command. An error becomes a message and an exit code, without a traceback."""
        try:
            return super().invoke(ctx)
        except click.UsageError as error:
            _write_error(ctx, error, error.format_message())
            raise _fitted(error) from None
        except RecoveryError as error:
            raise _fail(str(error), NOT_RECOVERED) from None
        except (DnacodeError, MemoryError) as error:
            message = OUT_OF_MEMORY if isinstance(error, MemoryError) else str(error)
            _write_error(ctx, error, message)
            raise _fail(message, BAD_INPUT) from None
        except OSError as error:
            from dnacode.files.pipes import has_lost_its_reader

            if not (is_closed_pipe := has_lost_its_reader(sys.stdout, error)):
                _write_error(ctx, error, str(error))
            _drop_stdout()
            raise (click.exceptions.Exit(CLOSED_PIPE) if is_closed_pipe else _fail(str(error), BAD_INPUT)) from None
        except KeyboardInterrupt as stop:
            raise click.exceptions.Exit(128 + (stop.args[0] if stop.args else signal.SIGINT)) from None


def _print_snakefile(ctx: click.Context, param: click.Parameter, is_wanted: bool) -> None:
    if is_wanted and not ctx.resilient_parsing:
        from dnacode.workflow import SNAKEFILE

        click.echo(os.fsencode(SNAKEFILE))
        ctx.exit()


@click.group(
    cls=Commands,
    context_settings={"help_option_names": ["-h", "--help"]},
    examples=[
        "dnacode encode letter.txt --primers pair1 -o pool.fasta",
        "dnacode decode R1.fastq.gz R2.fastq.gz -o letter.txt",
    ],
)
@click.version_option(package_name="dnacode")
@click.option(
    "--snakefile",
    is_flag=True,
    expose_value=False,
    callback=_print_snakefile,
    help="Show the path of the Snakemake workflow and exit.",
)
def cli() -> None:
    """Store a file in DNA, and get it back from raw sequencer reads.

    Any input or output may be - for stdin or stdout. Reports go to stderr.

    The exit code is 0 on success, 1 if the file could not be recovered or fails a check, and 2 for a mistake in the
    command or an input that cannot be read.
    """


def main() -> None:
    """Set up the process and its signal handlers, and run the command line."""
    # Nothing here does linear algebra, and BLAS threads cost start-up time and address space.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), _stop)
    gc.set_threshold(50_000)  # Imports and records make many objects, and few cycles.
    try:
        cli(prog_name="dnacode", windows_expand_args=False)  # `paths` expands only the arguments that are paths.
    finally:
        gc.freeze()  # This spares the interpreter a last walk over every imported module.
