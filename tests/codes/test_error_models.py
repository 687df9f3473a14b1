import pytest
from codes.oracles import all_words, ball

from dnacode.codes import make_code


@pytest.mark.parametrize(("name", "alphabet", "longest"), [("edit", 3, 4), ("del-sub", 2, 7), ("del-swap", 2, 6)])
def test_a_model_makes_and_recognises_exactly_the_ball(name, alphabet, longest):
    model = make_code(name, 1, alphabet).errors
    for length in range(1, longest + 1):
        others = [y for size in range(max(0, length - 2), length + 3) for y in all_words(size, alphabet)]
        for sent in all_words(length, alphabet):
            made = list(model.corruptions(sent, alphabet))
            assert set(made) == ball(name, sent, alphabet)
            assert len(made) <= model.max_corruptions(length, alphabet)
            assert {received for received in others if model.explains(sent, received)} == set(made)
