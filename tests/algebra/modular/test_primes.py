import pytest

from chromatree.algebra.modular.primes import enough_primes, primes_below
from chromatree.errors import LimitReached


def test_primes():
    assert list(primes_below(24)) == [23, 19, 17, 13, 11, 7, 5, 3]
    assert enough_primes(23 * 19, primes_below(24)) == [23, 19, 17]
    with pytest.raises(LimitReached):
        enough_primes(10**9, primes_below(24))
