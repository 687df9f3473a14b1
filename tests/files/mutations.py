"""Random damage to any file."""

from files.samples import random_reads
from hypothesis import strategies as st

PIECES = [
    b"\n",
    b"\r",
    b"@",
    b">",
    b"+",
    b",",
    b'"',
    b"\t",
    b" ",
    b"\0",
    b"#",
    b";",
    random_reads(1)[0],
    b"\xef\xbb\xbf",
]
noise = st.lists(st.sampled_from(PIECES) | st.binary(max_size=8), max_size=30).map(b"".join)
edits = st.lists(st.tuples(st.integers(0, 10_000), st.integers(0, 200), noise), max_size=4)
steps = st.sampled_from([None, 1, 13, 500])


def mutate(data, edits):
    for place, length, text in edits:
        place %= len(data) + 1
        data = data[:place] + text + data[place + length :]
    return data
