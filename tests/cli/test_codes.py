import json
import math
import re
import subprocess
import sys
from importlib.metadata import version
from itertools import product
from pathlib import Path

import pytest
from click.testing import CliRunner

from dnacode.cli import cli
from dnacode.cli.codes import codes
from dnacode.codes import MAX_LENGTH, NAMES
from dnacode.codes.vt import VTCode

ROOT = Path(__file__).parents[2]
MANUAL = (ROOT / "docs" / "codes.md").read_text("utf-8")


def run(arguments, stdin=b""):
    return CliRunner().invoke(cli, ["codes", *arguments.split()], input=stdin, catch_exceptions=False)


def output(arguments, stdin=b""):
    result = run(arguments, stdin)
    assert (result.exit_code, result.stderr) == (0, "")
    return result.stdout


@pytest.mark.parametrize(
    ("code", "message"),
    [
        *((name, "0110100") for name in NAMES),
        ("edit", "3201"),
        ("edit", "GATTACA"),
        ("edit --alphabet 3", "20121"),
        ("edit --alphabet 16", "c0ffee"),
        ("edit --alphabet 36", "acgtz9"),
    ],
)
def test_a_message_survives_a_deletion(code, message):
    codeword = output(f"encode {code}", message + "\n")
    assert output(f"decode {code} --length {len(message)}", codeword + codeword[1:]) == f"{message}\n" * 2


def test_each_line_has_its_own_length_and_spelling():
    digits, bases, longer = output("encode edit", "0123\nACGT\n01230123\n").split()
    assert bases == digits.translate(str.maketrans("0123", "ACGT"))
    assert longer.startswith("01230123")


@pytest.mark.parametrize("text", [b"ACGT", b"ACGT\r\n", b"\xef\xbb\xbfACGT\n", b"acGt\n", b" ACGT\t\n"])
def test_line_ends_byte_order_marks_case_and_spaces_do_not_matter(text):
    assert output("encode edit", text) == output("encode edit", "ACGT\n")


def test_blank_lines_keep_their_place():
    codewords = output("encode vt", "\n101\n\r\n011\n")
    assert output("decode vt --length 3", codewords) == "\n101\n\n011\n"
    assert output("encode vt", "") == ""


def test_a_list_of_two_is_on_one_line():
    tail = output("encode del-sub", "0101000010")[10:]
    assert output("decode del-sub --length 10", "100000010" + tail) == "0101000010 1000010100\n"


def test_a_word_without_candidates_gives_a_question_mark_and_exit_1_at_the_end():
    codeword = output("encode vt", "101")
    result = run("decode vt --length 3", f"{codeword}01\n{'1' * 5000}\n{codeword}")
    assert (result.exit_code, result.stdout) == (1, "101\n?\n?\n101\n")
    assert "2 words. The first is line 2, of length 2" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "line", "complaint"),
    [
        ("encode vt", b"012", "symbol 3 is '2'"),
        ("encode vt", b"ACGT", "symbol 1 is 'A'"),
        ("encode vt", b"01 10", "symbol 3 is ' '"),
        ("encode vt", b"0\x001", r"symbol 2 is '\x00'"),
        ("encode vt", "0\u00e9".encode(), r"symbol 2 is '\xe9'"),
        ("encode vt", b"\xff\xfe0", "symbol 1"),
        ("encode edit", b"ACGN", "symbol 4 is 'N'"),
        ("encode edit", b"AC01", "not both"),
        ("encode edit --alphabet 11", b"ab", "0123456789a."),
        ("corrupt vt", b"012", "symbol 3 is '2'"),
        ("decode del-sub --length 5", b"?", "symbol 1 is '?'"),
    ],
)
def test_a_wrong_symbol_is_named_with_its_line(arguments, line, complaint):
    result = run(arguments, b"\n" + line + b"\n")
    assert result.exit_code == 2
    assert "line 2: " in result.stderr
    assert complaint in result.stderr


@pytest.mark.parametrize(
    ("arguments", "extra"), [("encode vt", 1), ("encode vt", 5000), ("decode vt --length 3", 5000)]
)
def test_an_endless_line_is_refused(arguments, extra):
    result = run(arguments, b"\n" + b"0" * (MAX_LENGTH + extra))
    assert result.exit_code == 2
    assert "line 2" in result.stderr
    assert "10,000,000 symbols" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("encode hamming", "choose from vt, edit"),
        ("encode vt --alphabet 4", "binary code"),
        ("encode edit --alphabet 99", "2 to 36"),
        ("decode vt", "--length"),
        ("decode vt --length 0", "1 to 10,000,000"),
        ("check edit --length -4", "1 to 10,000,000"),
        (f"list --length {10**30}", "1 to 10,000,000"),
        ("list --length 5 --length 0", "1 to 10,000,000"),
        ("corrupt hamming", "choose from vt, edit"),
        ("corrupt vt --alphabet 4", "binary code"),
        ("corrupt vt --seed -1", "--seed"),
        ("check vt --length 3 --words 0", "--words"),
    ],
)
def test_bad_options_are_refused(arguments, complaint):
    result = run(arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert complaint in result.stderr


def test_list_gives_the_real_redundancy():
    arguments = "list --length 150 --length 20 --length 150"
    kinds, sizes = (table.splitlines()[1:] for table in output(arguments).split("\n\n"))
    rows = json.loads(output(f"{arguments} --json -"))["codes"]
    assert [row.split()[0] for row in kinds] == list(NAMES)
    assert all("log n" in row for row in kinds)
    for (name, m), text, row in zip(product(NAMES, (20, 150)), sizes, rows, strict=True):
        n = len(output(f"encode {name}", "0" * m).strip())
        bits = (n - m) * (2 if name == "edit" else 1)
        term = {"del-sub": 4, "del-swap-simple": 2}.get(name, 1) * math.log2(n)
        assert text.split() == [name, str(m), str(n), f"{bits:.1f}", f"{term:.1f}"]
        keys = ("name", "message_length", "codeword_length", "redundancy_bits", "leading_term_bits")
        assert [row[key] for key in keys] == [name, m, n, bits, term]


def test_list_fits_80_columns_at_its_widest():
    assert max(map(len, output(f"list --length 1 --length {MAX_LENGTH} --alphabet 36").splitlines())) <= 80


def test_list_writes_json_beside_its_tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert output("list --json codes.json") == output("list")
    report = json.loads((tmp_path / "codes.json").read_text())
    assert list(report.items())[:2] == [("version", version("dnacode")), ("command", "codes list")]
    assert [key for key in [*report, *report["codes"][0]] if f"`{key}`" not in MANUAL] == []
    refused = run("list --json missing/codes.json")
    assert (refused.exit_code, refused.stdout) == (2, "")


@pytest.mark.parametrize(
    ("code", "message"), [*((name, "0110100") for name in NAMES), ("edit", "GATTACA"), ("edit --alphabet 16", "c0ffee")]
)
def test_a_corrupted_codeword_gives_its_message_back(code, message):
    codeword = output(f"encode {code}", message)
    words = output(f"corrupt {code} --seed 1", codeword * 30)
    assert len(set(words.split())) > 15
    assert codeword.strip() not in words.split()
    assert output(f"decode {code} --length {len(message)}", words) == f"{message}\n" * 30


def test_a_seed_repeats_the_errors_and_a_fresh_one_is_shown():
    words = "0110100110010110\n" * 20
    fresh = run("corrupt vt", words)
    seed = int(re.search(r"--seed (\d+)", fresh.stderr)[1])
    assert output(f"corrupt vt --seed {seed}", words) == fresh.stdout != output(f"corrupt vt --seed {seed + 1}", words)


def test_corrupt_keeps_blank_lines_and_takes_the_shortest_words():
    assert output("corrupt del-sub --seed 0", "\n1\n00\n") == "\n\n1\n"


def test_a_strand_of_a_pool_is_sent_to_the_right_command():
    fasta = (ROOT / "samples" / "pool.fasta").read_text()
    strand = fasta.split()[1][20:-20]
    for text, exit_code in ((strand, 1), (fasta, 2)):
        result = run("decode edit --length 135", text)
        assert result.exit_code == exit_code
        assert "`dnacode decode`" in result.stderr
    assert "pool" not in run("decode edit --length 7", "GATTACA").stderr
    assert "pool" not in run("decode vt --length 7", "01" * 75).stderr


@pytest.mark.parametrize("name", codes.commands)
def test_help_ends_with_examples_that_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shown = CliRunner().invoke(cli, ["codes", name, "--help"], terminal_width=78).stdout
    assert not re.search(r"\w-\n", shown)
    assert max(map(len, shown.splitlines())) <= 80
    assert [flag for option in codes.commands[name].params for flag in option.opts if flag not in MANUAL] == []
    title, *examples = shown.split("\n\n")[-1].replace("|\n", "|").splitlines()
    assert (title, len(examples)) == ("Examples:", 2)
    for example in examples:
        text = ""
        for step in map(str.strip, example.split("|")):
            if step.startswith("echo "):
                text = step.removeprefix("echo ")
            else:
                result = run(step.removeprefix("dnacode codes "), text)
                assert result.exit_code == 0
                text = result.stdout
        assert text.strip()


def test_check_says_whether_it_tried_everything():
    full = output("check vt --length 3")
    assert "8 (all)" in full
    assert "248 (every error)" in full
    assert "failures:     0" in full
    assert output("check del-sub --length 300 --words 64 --seed 7").count("(a sample, seed 7)") == 2


def test_check_shows_a_failure(monkeypatch):
    monkeypatch.setattr(VTCode, "decode", lambda self, word: [])
    result = run("check vt --length 1")
    assert result.exit_code == 1
    assert "first failure: message 0\n  received as 00000\n  decoded to  ?" in result.stdout


def test_help_names_every_code_and_loads_none():
    assert all(name in output("encode --help") for name in NAMES)
    script = "import sys, dnacode.cli.codes; print({'numpy', 'rich', 'dnacode.codes.base'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_encoding_and_line_ends(encoding, line_end):
    def encoded(data):
        result = CliRunner().invoke(cli, ["codes", "encode", "edit"], input=data, catch_exceptions=False)
        return result.exit_code, result.stdout

    plain = encoded(b"0123\n\nACGTA\n")
    assert (plain[0], plain[1].count("\n")) == (0, 3)
    assert encoded(f"0123{line_end}{line_end}ACGTA{line_end}".encode(encoding)) == plain
