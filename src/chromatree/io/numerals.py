"""Millions of plain numbers, such as -12.5e-3, as arrays of digits and exponents.

Only the characters that are not digits are looked at. A number is plain if each of them may follow the
one before, with the right count of digits in between. NumPy then reads the digits as integers.
"""

from __future__ import annotations

import numpy as np

from chromatree.arrays import Flags
from chromatree.model.table import Decimals

_END, _SIGN, _MARK, _POWER, _POWER_SIGN, _OTHER = range(6)
#: Far below the limits on a weight, and on the digits that `int` reads.
_LONGEST = 250
#: The fewest and the most digits between two characters. After a mark, those before it count too.
_STEPS = {
    (_END, _SIGN): (0, 0),
    (_POWER, _POWER_SIGN): (0, 0),
    **{(one, _MARK): (0, _LONGEST) for one in (_END, _SIGN)},
    **{(one, other): (1, _LONGEST) for one in (_END, _SIGN, _MARK) for other in (_END, _POWER)},
    **{(one, _END): (1, 3) for one in (_POWER, _POWER_SIGN)},
}
_FEWEST, _MOST = np.array([_STEPS.get(divmod(step, 6), (1, 0)) for step in range(36)], dtype=np.uint8).T


def read_plain(joined: str, mark: str) -> tuple[Decimals, Flags]:
    """The numbers in a text that NUL separates, and which of them are not plain. Those are given as 0."""
    data = b"\0%b\0" % joined.encode()
    octets = np.frombuffer(data, dtype=np.uint8)
    places = np.flatnonzero(octets - np.uint8(ord("0")) > 9)
    kind_of = np.full(256, _OTHER, dtype=np.uint8)
    kind_of[list(b"\0+-eE" + mark.encode())] = _END, _SIGN, _SIGN, _POWER, _POWER, _MARK
    kinds = kind_of.take(octets.take(places))
    before, after = kinds[:-1], kinds[1:]
    after[(before == _POWER) & (after == _SIGN)] = _POWER_SIGN
    runs = np.diff(places) - 1
    fractions = np.flatnonzero(before == _MARK)
    shifts = np.zeros(len(runs), dtype=np.int64)
    shifts[fractions] = -runs[fractions]
    runs[fractions] += runs[fractions - 1]
    steps = before * np.uint8(6) + after
    faults = np.flatnonzero((runs < _FEWEST.take(steps)) | (runs > _MOST.take(steps)))
    ends = np.flatnonzero(after == _END)
    odd = np.zeros(len(ends), dtype=np.bool_)
    if len(faults):
        odd[np.searchsorted(ends, faults)] = True
        texts = np.array(joined.split("\0"), dtype=object)
        texts[odd] = "0"
        return read_plain("\0".join(texts), mark)[0], odd
    # Each stop ends one word: a number's digits or, where the stop before was an "e", its exponent.
    stops = np.flatnonzero((after == _END) | (after == _POWER))
    words = data.translate(bytes.maketrans(b"\0eE", b"   "), mark.encode())
    digits, exponents = np.fromstring(words, dtype=np.int64, sep=" "), shifts[stops]
    # What does not fit is read as the largest or smallest int64.
    if digits.max() >= 10**18 or digits.min() <= -(10**18):
        integers = np.fromiter(map(int, words.split()), object, len(digits))
    else:
        integers = digits
    if len(powered := np.flatnonzero(after[stops] == _POWER)):
        exponents[powered] += digits[powered + 1]
        integers, exponents = np.delete(integers, powered + 1), np.delete(exponents, powered + 1)
    return Decimals(integers, exponents), odd
