import math
import random
from itertools import islice

import numpy as np
import pytest

from chromatree.algebra.modular.primes import primes_below
from chromatree.algebra.modular.remainders import chinese_remainder

PRIMES = list(islice(primes_below(1 << 24), 40))


@pytest.mark.parametrize("count", [0, 40])
@pytest.mark.parametrize(
    "primes",
    [
        PRIMES,
        PRIMES[:1],
        [101, 7, 5],
        *(list(islice(primes_below(1 << b), k)) for b, k in [(62, 5), (24, 1030)]),
    ],
)
@pytest.mark.parametrize("signed", [False, True])
def test_chinese_remainder(count, primes, signed):
    modulus, rng = math.prod(primes), random.Random(1)
    values = [
        0,
        1,
        modulus // 2,
        modulus // 2 + 1,
        modulus - 1,
        *(rng.randrange(modulus) for _ in range(count)),
    ]
    values = [value - modulus // 2 * signed for value in values]
    table = np.array([[value % prime for value in values] for prime in primes])
    assert chinese_remainder(table, primes, signed) == values
