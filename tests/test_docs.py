"""Run the manual. Blocks marked `sh` and `python` must succeed, and `console` blocks must show the real output.

Each line of a shell block runs by itself, so it can use the files of the lines above, but not their variables.
Blocks marked `bash` install things, or need a cluster; .ci/run covers the ones that it can.
"""

import dataclasses
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from lab import run
from shortcuts import rough_plans
from systems import IS_POSIX

import dnacode
from dnacode import reports
from dnacode.cli import COMMANDS, WORKFLOW_COMMANDS, cli
from dnacode.decoder import TallyReport
from dnacode.decoder.pipeline import ALL_STEPS
from dnacode.jobs.plan import AgedRow, CoverageRow, ToldRow
from dnacode.jobs.planning.quote import Tier
from dnacode.jobs.primers import NamedPair, PrimersReport

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md")), ROOT / "benchmarks" / "README.md"]
BLOCK = re.compile(r"^```(sh|console|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PLAIN_COMMAND = re.compile(r"dnacode [-\w ./,]+")
REFERENCE = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")


def outcome_of(command):
    """Return the exit code and the output of one line. Only a plain dnacode command runs without bash."""
    if not IS_POSIX:
        pytest.skip("needs bash and the POSIX tools")
    if PLAIN_COMMAND.fullmatch(command):
        result = run(*command.split()[1:])
        return result.returncode, (result.stdout + result.stderr).decode()
    script = f'dnacode() {{ "{sys.executable}" -m dnacode "$@"; }}; export -f dnacode\n{command}'
    environment = os.environ | {"PYTHONIOENCODING": "utf-8"}
    result = subprocess.run(
        ["bash", "-eo", "pipefail", "-c", script],
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    return result.returncode, result.stdout


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda page: page.name
)
@rough_plans
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "samples", tmp_path / "samples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, block in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(block, names)
        elif language == "sh":
            for command in re.findall(r"^[^#\n].*", block.replace("\\\n", ""), flags=re.MULTILINE):
                code, output = outcome_of(command)
                assert code == 0, f"{command}\n{output}"
        else:
            for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
                command, _, expected = step.partition("\n")
                assert outcome_of(command)[1] == expected


def anchors_of(page):
    """Return the anchors that GitHub makes of a page's headings."""
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors_of(target), f"{path}#{anchor}"


def test_the_citation_and_the_changelog_have_this_version():
    assert f"\nversion: {dnacode.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
    assert f"\n## {dnacode.__version__}\n" in (ROOT / "CHANGELOG.md").read_text("utf-8")


def test_the_json_page_has_every_key():
    classes = [dnacode.EncodeReport, dnacode.CollectReport, dnacode.PlanReport, CoverageRow, PrimersReport, NamedPair]
    classes += [dnacode.RepairReport, ToldRow, AgedRow, Tier, TallyReport, dnacode.CorruptReport]
    classes += filter(dataclasses.is_dataclass, vars(reports).values())
    keys = {field.name for kind in classes for field in dataclasses.fields(kind)}
    page = (ROOT / "docs" / "json.md").read_text("utf-8")
    assert [key for key in keys if f"`{key}`" not in page] == []


def reference_section(heading):
    [section] = [text for text in REFERENCE.split("\n## ") if heading in text.partition("\n")[0]]
    return section


@pytest.mark.parametrize("name", sorted({*COMMANDS, *WORKFLOW_COMMANDS} - {"codes"}))
def test_the_reference_and_the_command_have_the_same_options(name):
    options = [flag for parameter in cli.get_command(None, name).params for flag in parameter.opts if flag[0] == "-"]
    own = "The workflow's commands" if name in WORKFLOW_COMMANDS else f"`dnacode {name} "
    text = reference_section(own) + reference_section("Every command")
    assert [flag for flag in options if not re.search(f"`{flag}[` ]", text)] == []
    if name not in {"decode", "verify", *WORKFLOW_COMMANDS}:  # These share their sections with other commands.
        first_cells = " ".join(re.findall(r"^\| (`-.*?) \|", reference_section(own), flags=re.MULTILINE))
        assert set(re.findall(r"`(--[\w-]+)", first_cells)) <= set(options)


def test_the_architecture_page_has_every_step():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    assert [step.name for step in ALL_STEPS.steps() if f"`{step.name}`" not in page] == []


def test_the_api_page_has_every_public_name():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert [name for name in dnacode.__all__ if f"`{name}" not in page or not getattr(dnacode, name)] == []
