"""A slow, plain decoder written from docs/format.md alone. It must import nothing from dnacode."""

from functools import cache
from hashlib import sha256
from itertools import accumulate, chain, count, product
from typing import NamedTuple

BASES = "ACGT"
FILL = (52, 82, 107, 124, 143, 164, 204, 228, 251)
WORD = 2**64 - 1
ORDER = 2**16 - 1  # of the field's multiplicative group


class Header(NamedTuple):
    length: int
    pool_id: bytes
    k: int
    m: int
    try_bits: int
    payload_bytes: int
    key: int  # of the data and parity strands


def little(data):
    return int.from_bytes(data, "little")


@cache
def code(n):
    """The weights, the modulus, the longest run and the fill positions."""
    log = (n - 1).bit_length()
    weight = dict(zip(BASES, (0, 1, 2 * log + 11, 2 * log + 12), strict=True))
    return weight, 1 + 2 * n * (2 * log + 12), log + 3, [p * n // 256 for p in FILL]


def sketch(n, bases, positions):
    """The weighted sum of these bases, and the parities of A, C and G as three bits."""
    weight, modulus, _, _ = code(n)
    total = sum((i + 1) * weight[base] for i, base in zip(positions, bases, strict=True))
    return total % modulus, sum(bases.count(base) % 2 << i for i, base in enumerate("ACG"))


def is_codeword(strand):
    n = len(strand)
    run = code(n)[2] + 1
    return (
        not any(strand.count(base) % 2 for base in "ACG")
        and set(strand) <= set(BASES)
        and sketch(n, strand, range(n))[0] == 0
        and "A" * run not in strand.replace("C", "").replace("T", "")
        and "T" * run not in strand.replace("A", "").replace("G", "")
    )


def codewords_near(read, n):
    """The codewords of length n within one edit of the read or of its reverse complement."""
    weight, modulus, _, _ = code(n)
    near = []
    for x in (read, read[::-1].translate(str.maketrans(BASES, "TGCA"))):
        if len(x) == n + 1:
            near += [x[:i] + x[i + 1 :] for i in range(n + 1)]
        elif len(x) == n - 1:
            near += [x[:i] + base + x[i:] for i, base in product(range(n), BASES)]
        elif len(x) == n:
            total = sketch(n, x, range(n))[0]
            for i, base in product(range(n), BASES):
                if (total + (i + 1) * (weight[base] - weight[x[i]])) % modulus == 0:
                    near.append(x[:i] + base + x[i + 1 :])
    return sorted(filter(is_codeword, set(near)))


def mix(z):
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & WORD
    z = (z ^ z >> 27) * 0x94D049BB133111EB & WORD
    return z ^ z >> 31


def subkey(key, j):
    return mix((key + (j + 1) * 0x9E3779B97F4A7C15) & WORD)


def digest(s, value, n, size, key):
    result = 0
    for i in range((size + 7) // 8):
        result ^= mix((value >> 64 * i & WORD) ^ subkey(key, 12 * s + i))
    return result % 2 ** (2 * (n - 9) - 8 * size)


def stream(seed, size, key):
    return sum(mix(seed ^ subkey(key, 24 + i)) << 64 * i for i in range((size + 7) // 8)) % 256**size


def open_strand(strand, payload_bytes, key):
    """The strand's (tag, payload)."""
    n, fill = len(strand), code(len(strand))[3]
    digits = "".join(base for i, base in enumerate(strand) if i not in fill)
    mask, body = divmod(int(digits[::-1].translate(str.maketrans(BASES, "0123")), 4), 256**payload_bytes)
    seed = mask ^ digest(1, body, n, payload_bytes, key)
    payload = body ^ stream(seed, payload_bytes, key)
    return seed ^ digest(0, payload, n, payload_bytes, key), payload.to_bytes(payload_bytes, "little")


def spell(number, digits):
    return "".join(BASES[number >> 2 * i & 3] for i in range(digits))


@cache
def fills(n, start, stop):
    """For each sketch that these fill bases can give, the smallest that do, in rising order."""
    table = {}
    for number in range(4 ** (stop - start)):
        bases = spell(number, stop - start)
        table.setdefault(sketch(n, bases, code(n)[3][start:stop]), bases)
    return table


def seal_strand(length, payload, tag, key):
    """The strand with the smallest fill; None if no fill exists or that strand is not regular."""
    _, modulus, _, fill = code(length)
    size = len(payload)
    seed = tag ^ digest(0, little(payload), length, size, key)
    body = little(payload) ^ stream(seed, size, key)
    mask = seed ^ digest(1, body, length, size, key)
    strand = spell(mask << 8 * size | body, length - 9)
    total, parity = sketch(length, strand, [i for i in range(length) if i not in fill])
    for (high_total, high_parity), high in fills(length, 5, 9).items():
        if low := fills(length, 0, 5).get((-(total + high_total) % modulus, parity ^ high_parity)):
            for i, base in zip(fill, low + high, strict=True):
                strand = strand[:i] + base + strand[i:]
            return strand if is_codeword(strand) else None
    return None


def header_payload_bytes(length):
    return (2 * (length - 9) - 22) // 8


def parse_header(strand):
    """The valid header in this codeword, or None."""
    n = len(strand)
    _, data = open_strand(strand, header_payload_bytes(n), 0)
    if data[:3] != b"\xd7\xac\x01" or any(data[15:]):
        return None
    geometry = little(data[7:15])
    k, m, t, s = geometry % 2**28, (geometry >> 28) % 2**28, (geometry >> 56) % 32, geometry >> 61
    size = 2 * (2 * (n - 9) // 16 - s)
    bits = 2 * (n - 9) - 8 * size
    fits = k >= 1 and m <= 1000 * k and size >= 2 and k * size <= 2**31 + 1024
    if fits and bits <= 64 and (k + m) << (t + 6) <= 2**bits:
        return Header(n, data[3:7], k, m, t, size, 2**32 + little(data[3:7]))
    return None


def read_header(strands):
    """The first valid header among these strands."""
    for strand in strands:
        if 80 <= len(strand) <= 350 and is_codeword(strand) and (header := parse_header(strand)):
            return header
    raise ValueError("no valid header strand")


def blocks(k, m):
    """Each block's (data addresses, parity addresses)."""
    n = next(n for n in count(1) if (k + n - 1) // n + (m + n - 1) // n <= 65536)
    return [(range(b * k // n, (b + 1) * k // n), range(k + b * m // n, k + (b + 1) * m // n)) for b in range(n)]


@cache
def field():
    """Powers of x, their logarithms (with log 0 = 0), and running sums of those."""
    exp, log = [1], [0] * (ORDER + 1)
    for i in range(1, ORDER):
        exp.append(exp[-1] << 1 ^ (0x1100B if exp[-1] >> 15 else 0))
        log[exp[i]] = i
    return exp, log, [0, *accumulate(log)]


def interpolate(points, targets):
    """Lagrange's formula: the rows at `targets`, from {row number: payload}."""
    exp, log, sums = field()
    top = max(points) + 1
    holes = [j for j in range(top) if j not in points]

    def log_product(x):
        # Of x - j over the points j other than x. range(top) splits into aligned runs of 2^b
        # numbers, and XOR with x takes each to another such run.
        runs = [((x ^ top ^ 1 << b) >> b << b, 1 << b) for b in range(17) if top >> b & 1]
        return sum(sums[at + size] - sums[at] for at, size in runs) - sum(log[x ^ j] for j in holes)

    below = {j: log_product(j) for j in points}
    values = {j: [little(row[c : c + 2]) for c in range(0, len(row), 2)] for j, row in points.items()}
    for x in targets:
        above, row = log_product(x), [0] * len(values[top - 1])
        for j, ys in values.items():
            scale = above - log[x ^ j] - below[j]
            row = [v ^ exp[(scale + log[y]) % ORDER] if y else v for v, y in zip(row, ys, strict=True)]
        yield b"".join(v.to_bytes(2, "little") for v in row)


def read_rows(reads, header):
    """{address: payload}. A read that stays in doubt counts as lost."""
    total, choices = header.k + header.m, []
    for read in reads:
        strands = codewords_near(read, header.length)
        if not any(map(parse_header, strands)):  # a header strand can pass the tag test by chance
            opened = [open_strand(strand, header.payload_bytes, header.key) for strand in strands]
            choices.append([(tag % total, row) for tag, row in opened if tag < total << header.try_bits])
    rows = {}
    for choice in sorted(choices, key=len):  # so can the wrong orientation: take the sure reads first
        choice = [(address, row) for address, row in choice if rows.get(address, row) == row]
        if len(choice) == 1:
            rows.update(choice)
    return rows


def decode(reads):
    """The file's (name, content), from reads with at most one edit each."""
    reads = [read for read in dict.fromkeys(reads) if set(read) <= set(BASES)]
    repaired = (s for read in reads for d in (0, -1, 1) for s in codewords_near(read, len(read) + d))
    header = read_header(chain(reads, repaired))
    n, pool_id, k, m, t, width, _ = header
    rows = read_rows(reads, header)
    for data, parity in blocks(k, m):
        if lost := [i for i, address in enumerate(data) if address not in rows]:
            known = [(i, rows[address]) for i, address in enumerate([*data, *parity]) if address in rows]
            if len(known) < len(data):
                raise ValueError("too many strands are lost")
            restored = interpolate(dict(known[: len(data)]), lost)
            rows.update(zip((data[i] for i in lost), restored, strict=True))
    whole = b"".join(rows[address] for address in range(k))
    if len(whole) < 41:
        raise ValueError("the stream is too short for a manifest")
    manifest, size = whole[-41 - whole[-41] :], little(whole[-40:-32])
    geometry = k | m << 28 | t << 56 | (2 * (n - 9) // 16 - width // 2) << 61
    identity = manifest + b"\x01" + n.to_bytes(2, "little") + geometry.to_bytes(8, "little")
    if sha256(identity).digest()[:4] != pool_id:
        raise ValueError("the manifest does not match the pool's id")
    if not 0 <= len(whole) - len(manifest) - size < width or sha256(whole[:size]).digest() != whole[-32:]:
        raise ValueError("the file does not match its size and SHA-256")
    return manifest[:-41].decode(errors="replace"), whole[:size]
