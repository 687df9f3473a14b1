import subprocess
import sys

import pytest
from click.testing import CliRunner

from dnacode.cli import cli
from dnacode.codes import MAX_LENGTH, NAMES
from dnacode.codes.vt import VTCode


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
        ("check vt --length 3 --words 0", "--words"),
    ],
)
def test_bad_options_are_refused(arguments, complaint):
    result = run(arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert complaint in result.stderr


def test_list_gives_the_real_redundancy():
    rows = output("list --length 150").splitlines()[1:]
    assert [row.split()[0] for row in rows] == list(NAMES)
    for name, row in zip(NAMES, rows, strict=True):
        length = len(output(f"encode {name}", "0" * 150).strip())
        bits = (length - 150) * (2 if name == "edit" else 1)
        assert f" {length}  {bits:4.1f}  " in row
        assert "log n" in row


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
    assert all(name in output("encode --help").replace("-\n  ", "-") for name in NAMES)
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
