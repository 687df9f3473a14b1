from random import Random

import pytest
from codes.oracles import all_words, ball, deleted, substituted

from dnacode.codes import make_code


def applied(errors, word):
    for error in reversed(errors):
        assert word[error.at :].startswith(error.old)
        word = word[: error.at] + error.new + word[error.at + len(error.old) :]
    return word


@pytest.mark.parametrize(("name", "alphabet", "longest"), [("edit", 3, 4), ("del-sub", 2, 7), ("del-swap", 2, 6)])
def test_a_model_makes_and_recognises_exactly_the_ball(name, alphabet, longest):
    model = make_code(name, 1, alphabet).errors
    for length in range(1, longest + 1):
        others = [y for size in range(max(0, length - 2), length + 3) for y in all_words(size, alphabet)]
        for sent in all_words(length, alphabet):
            made = list(model.corruptions(sent, alphabet))
            assert set(made) == ball(name, sent, alphabet)
            assert len(made) <= model.max_corruptions(length, alphabet)
            assert {received for received in others if model.find(sent, received) is not None} == set(made)
            for received in set(made):
                errors = model.find(sent, received)
                assert applied(errors, sent) == received
                is_two_away = name == "del-sub" and received not in deleted(sent) | substituted(sent)
                assert len(errors) == (0 if received == sent else 2 if is_two_away else 1)


@pytest.mark.parametrize("name", ["vt", "del-sub", "del-swap"])
@pytest.mark.parametrize("sent", [bytes([0, 1, 1, 0]), bytes(4)])
def test_random_errors_reach_the_whole_ball_and_always_strike(name, sent):
    model, rng = make_code(name, 1).errors, Random(0)
    if name == "del-sub":
        expected = {received for shorter in deleted(sent) for received in substituted(shorter) - {shorter}}
    else:
        expected = ball(name, sent) - {sent}
    assert {model.corrupt(sent, 2, rng) for _ in range(400)} == expected
