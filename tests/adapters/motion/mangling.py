"""Damages bytes at random, for the fuzzing of parsers."""

import os
import re

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 100))
"""For each parser. Raise it for a longer search."""

_SPLINTERS = [
    *(bytes([byte]) for byte in b',;\t\n\r "#:-.0\x00\xff[{'),
    *(b"nan", b"inf", b"1e999", b"1e308", b"-1e308", b"1e-320", b"9" * 30, b"null", b"X,Y,Z"),
    b"\xff\xff\xff\xff",
]


def mutated(data, chance):
    for _ in range(chance.randint(1, 4)):
        start = chance.randrange(len(data) + 1)
        stop = start + chance.choice([0, 1, 4, 30, len(data)])
        piece = data[start:stop]
        if chance.random() < 0.3 and (numbers := list(re.finditer(rb"[\d.]+", data))):
            start, stop = chance.choice(numbers).span()
        noise = chance.randbytes(len(piece[:4]))
        splinter = chance.choice([b"", piece * 2, noise, *chance.choices(_SPLINTERS, k=3)])
        data = data[:start] + splinter + data[stop:]
    return data
