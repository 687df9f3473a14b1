import pytest

from dnacode.codes import NAMES, check_code, make_code
from dnacode.codes.vt import VTCode
from dnacode.errors import OptionError


class Recording(VTCode):
    def __init__(self, length):
        super().__init__(length)
        self.seen = []

    def decode(self, word):
        self.seen.append(word)
        return super().decode(word)


class BlindToInsertions(VTCode):
    def decode(self, word):
        return [] if len(word) > self.length else super().decode(word)


class Undecided(VTCode):
    def decode(self, word):
        return super().decode(word) * 2


def test_a_small_code_is_checked_in_full():
    report = check_code(make_code("vt", 3))
    assert (report.every_message, report.every_error, report.messages) == (True, True, 8)
    assert report.words == 8 * (1 + 7 + 7 + 2 * 8)  # no error, deletions, flips, insertions
    assert (report.largest_list, report.failures, report.first_failure) == (1, 0, None)


@pytest.mark.parametrize(("length", "words", "every_error"), [(20, 3000, True), (500, 300, False), (500, 1, False)])
def test_a_sample_keeps_to_its_budget_and_its_seed(length, words, every_error):
    codes = [Recording(length) for _ in range(3)]
    reports = [check_code(code, words=words, seed=seed) for code, seed in zip(codes, (1, 1, 2), strict=True)]
    assert (reports[0].every_message, reports[0].every_error) == (False, every_error)
    assert words / 2 < reports[0].words == len(codes[0].seen) <= words
    assert codes[0].seen == codes[1].seen != codes[2].seen


@pytest.mark.parametrize("name", NAMES)
def test_every_code_passes_a_sample(name):
    report = check_code(make_code(name, 2000), words=320)
    assert (report.words, report.failures) == (320, 0)


@pytest.mark.parametrize("length", [3, 500])
def test_a_missing_message_is_a_failure(length):
    code = BlindToInsertions(length)
    report = check_code(code, words=400)
    assert 0 < report.failures < report.words
    assert len(report.first_failure.word) == code.length + 1


def test_a_list_that_is_too_long_is_a_failure():
    report = check_code(Undecided(2))
    assert (report.largest_list, report.failures) == (2, report.words)


def test_an_empty_check_is_refused():
    with pytest.raises(OptionError, match="at least 1 word"):
        check_code(make_code("vt", 3), words=0)
