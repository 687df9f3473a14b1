"""Read what `codes decode --explain` says, and hold every statement against the paper's definitions."""

import re

import pytest
from codes.oracles import ball, weighted_sum, word
from lab import run

from dnacode.codes import make_code

ERROR = re.compile(
    r"(?P<kind>\w+)( of (?P<symbol>\w))? at position (?P<last>\d+)(: (?P<old>\w+) became (?P<new>\w+))?"
    r"( \(or anywhere in the run from (?P<first>\d+) to (?P=last)\))?"
)


def text_of(symbols):
    return "".join(map(str, symbols))


def explained(arguments, words):
    """Return each word's rows, as (label, text). The option must change neither stdout nor the exit code."""
    command = ("codes", "decode", *arguments.split())
    stdin = "\n".join(words).encode()
    plain, result = run(*command, stdin=stdin), run(*command, "--explain", stdin=stdin)
    assert (result.returncode, result.stdout) == (plain.returncode, plain.stdout)
    blocks = re.split(r"^line \d+\n", result.stderr.decode(), flags=re.MULTILINE)[1:]
    return [[(row[:12].strip(), row[12:]) for row in block.splitlines() if row.startswith("  ")] for block in blocks]


def outcomes(codeword, descriptions):
    """Return the words that the described errors make, at every position that the text allows."""
    words = {codeword}
    for description in reversed(descriptions):
        error = ERROR.fullmatch(description)
        kind = error["kind"]
        old = error["old"] or (error["symbol"] if kind == "deletion" else "")
        new = error["new"] or (error["symbol"] if kind == "insertion" else "")
        assert (len(old), len(new)) == {"deletion": (1, 0), "insertion": (0, 1), "substitution": (1, 1)}.get(
            kind, (2, 2)
        )
        places = range(int(error["first"] or error["last"]) - 1, int(error["last"]))
        assert all(codeword.startswith(old, at) for at in places)
        words = {each[:at] + new + each[at + len(old) :] for each in words for at in places}
    return words


@pytest.mark.parametrize(
    ("name", "alphabet", "message"),
    [
        ("vt", 2, "1011001"),
        ("edit", 4, "2031102"),
        ("edit", 3, "2201"),
        ("edit", 2, "0111"),
        ("del-sub", 2, "011"),
        ("del-swap", 2, "0100111001101"),
        ("del-swap-simple", 2, "01101001"),
    ],
)
def test_the_explanation_of_every_error_is_true(name, alphabet, message):
    codeword = make_code(name, len(message), alphabet).encode(word(message))
    words = sorted(map(text_of, ball(name, codeword, alphabet)))
    blocks = explained(f"{name} --length {len(message)} --alphabet {alphabet}", words)
    for received, rows in zip(words, blocks, strict=True):
        assert rows[:2] == [("received", received), ("codeword", text_of(codeword))]
        errors = [text for label, text in rows if label == "error"]
        assert outcomes(text_of(codeword), [] if errors == ["none"] else errors) == {received}
        if name in ("vt", "edit"):
            check_sketches(dict(rows), codeword, word(received), has_tail=name == "edit")


def check_sketches(rows, codeword, received, has_tail):
    weights, sent, found = [0, 1], codeword, received
    if has_tail:
        weights = [int(pair[2:]) for pair in rows["weights"].split()]
        found = word(rows["body"])
        is_intact = rows["tail"].startswith("intact")
        sent = codeword[: len(found) + is_intact * (len(codeword) - len(received))]
        assert received.startswith(found)
        assert (received[len(found) :] == codeword[len(sent) :]) == is_intact
        assert is_intact or found == sent
    modulus = 1 + 2 * len(sent) * weights[-1]
    for label, body in (("expected", sent), ("found", found)):
        total = weighted_sum(body, weights)
        parities = f", parities {text_of(body.count(symbol) % 2 for symbol in range(len(weights)))}"
        assert rows[label] == f"sum {total} = {total % modulus} mod {modulus}" + parities * has_tail
    excess = weighted_sum(found, weights) - weighted_sum(sent, weights)
    assert rows.get("") == (f"The sum is {abs(excess)} too {'large' if excess > 0 else 'small'}." if excess else None)


def test_each_of_two_candidates_has_its_own_errors():
    received = "1000000100101110010101011101110100011100101000010"
    [rows] = explained("del-sub --length 10", [received])
    assert [label for label, _ in rows] == ["received", *["codeword", "error", "error"] * 2]
    for (_, codeword), *errors in (rows[1:4], rows[4:]):
        assert outcomes(codeword, [text for _, text in errors]) == {received}


def test_bases_are_explained_in_bases_and_a_failure_is_explained_too():
    decoded, failed = explained("edit --length 7", ["GATACAGACTACATCCAAC", "", "ACGT"])
    assert ("error", "deletion of T at position 4 (or anywhere in the run from 3 to 4)") in decoded
    assert ("weights", "A=0 C=1 G=19 T=20") in decoded
    assert failed == [("received", "ACGT"), ("codeword", "none is within 1 edit")]
