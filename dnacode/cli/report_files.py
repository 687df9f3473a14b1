"""Keep the files of `--json` and `--html` from replacing anything, and write the JSON, also after an error.

No command takes part in this. All that is needed is found from the callbacks of its parameters, in `paths`.
"""

import json
import os
import re
from contextlib import suppress
from typing import Any

import click

import dnacode
from dnacode.cli.paths import given_paths, input_path, input_paths, output_path
from dnacode.errors import DnacodeError
from dnacode.files.sources import is_folder
from dnacode.files.writing.formats import is_named_like_reads
from dnacode.files.writing.output import check_output, open_output
from dnacode.files.writing.places import ClashError, check_places, descriptor_of, is_named, name_of, reserved

REPORT_OPTIONS = ("--json", "--html")
_JSON_WAS_OPENED = "dnacode.json_was_opened"  # This is a key in click's `meta`.
_REPORT_START = re.compile(rb'\{\s*"version": "[^"]*",\s*"command": "')
_REPORT_START_BYTES = 100


def reserve_reports(ctx: click.Context) -> None:
    """Check the paths of the command's reports, and keep its job's outputs away from them until the command ends."""
    reports = {option: path for option, path in given_paths(ctx, output_path).items() if option in REPORT_OPTIONS}
    for option, path in reports.items():
        _check_report(ctx, option, path)
    ctx.with_resource(reserved(reports))


def write_json(ctx: click.Context, path: str, keys: dict[str, Any]) -> None:
    """Write a JSON report, which begins with dnacode's version and the command's name.

    A report may have a `command` of its own, which prevails: that of `plan` is the command that it advises.
    """
    report = {"version": dnacode.__version__, "command": _command_name(ctx), **keys}
    ctx.meta[_JSON_WAS_OPENED] = True
    with open_output(path) as stream:
        stream.write(json.dumps(report, indent=2).encode() + b"\n")


def write_error(parent: click.Context, command: click.Command, words: list[str], error: Exception, text: str) -> None:
    """Write the `text` of an error as the command's JSON report, unless that could lose or garble anything.

    The command's `words` are parsed again, leniently, since the error may be that they could not be parsed.
    """
    with _parsed_leniently(parent, command, words) as ctx, suppress(DnacodeError, MemoryError, OSError):
        path = given_paths(ctx, output_path).get("--json")
        if path is None or is_about("--json", error):
            return
        is_file = is_named(path) and descriptor_of(path) is None and os.path.isfile(path)  # noqa: PTH113 - never raises
        if ctx.meta.get(_JSON_WAS_OPENED) and not is_file:
            return  # A pipe cannot take back the report that it has had.
        if is_file and not _has_its_argument(ctx) and not _is_replaceable(path):
            return  # As in `encode --json data.json`, the file may have been meant as the input.
        _check_report(ctx, "--json", path)
        write_json(ctx, path, {"error": text})


def is_about(option: str, error: Exception) -> bool:
    """Return whether the error is that the report of this option would replace something."""
    return isinstance(error, ClashError) and option in error.options


def _parsed_leniently(parent: click.Context, command: click.Command, words: list[str]) -> click.Context:
    """Return the context of a command, or of the subcommand that its words begin with. No mistake in them raises."""
    if isinstance(command, click.Group) and words and (inner := command.get_command(parent, words[0])):
        return _parsed_leniently(click.Context(command, parent), inner, words[1:])
    return command.make_context(command.name, words, parent, resilient_parsing=True, ignore_unknown_options=True)


def _command_name(ctx: click.Context) -> str:
    """Return the name of the running command, such as `decode` or `codes list`."""
    return f"{_command_name(ctx.parent)} {ctx.command.name}".lstrip() if ctx.parent else ""


def _check_report(ctx: click.Context, option: str, path: str) -> None:
    """Raise if a report cannot be written, or would replace anything else that the command line names.

    Whether the data goes to stdout, and which files go into a folder, is left to the job's own check.
    """
    reads = [each for paths in given_paths(ctx, input_paths).values() for each in paths]
    others = [*given_paths(ctx, input_path).values(), *ctx.args]
    for other, place in given_paths(ctx, output_path).items():
        if other != option and (other, place) != ("--output", "-"):
            check_places({other: place, option: path})
    check_places({option: path}, [*reads, *(each for each in others if not is_folder(each))], stored=others)
    if is_named_like_reads(path) and os.path.isfile(path) and not _is_replaceable(path):  # noqa: PTH113 - never raises
        raise ClashError(
            f"{option} takes the path of the report, and would replace {name_of(path)}, which is named like a file of "
            f"reads. Give {option} a path of its own.",
            option,
        )
    check_output(path)


def _has_its_argument(ctx: click.Context) -> bool:
    """Return whether the command's first argument was given. A lenient parser takes an unknown option for one."""
    values = [ctx.params.get(param.name or "") for param in ctx.command.params if isinstance(param, click.Argument)]
    first = next((value[0] if isinstance(value, tuple) else value for value in values if value), None)
    return first == "-" or (isinstance(first, str) and not first.startswith("-"))


def _is_replaceable(path: str) -> bool:
    """Return whether this file is empty, or is an earlier JSON report."""
    from xopen import xopen

    with suppress(Exception), xopen(path, "rb", threads=0) as stream:  # Each decompressor has errors of its own.
        start = stream.read(_REPORT_START_BYTES)
        return not start or _REPORT_START.match(start) is not None
    return False
