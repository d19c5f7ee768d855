import math
import random
from decimal import Decimal, localcontext
from fractions import Fraction

import pytest

import chromatree as ct
from chromatree.graph import table_of
from chromatree.model.weights import Totals

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def weights(load):
    def weights(*cells, delimiter="\t", **keywords):
        rows = [("from", "to", "weight"), *((f"v{i}", f"v{i + 1}", cell) for i, cell in enumerate(cells))]
        return [edge.weight for edge in load("\n".join(map(delimiter.join, rows)), **keywords).edges]

    return weights


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1", "-2", "+3", "007"], [1, -2, 3, 7]),
        (["1.0", "2e3", "1E+2", "5."], [1, 2000, 100, 5]),
        (["100000000000000001", "9" * 19], [10**17 + 1, 10**19 - 1]),
        ([str(2**63), str(-(2**63)), str(2**64 + 1)], [2**63, -(2**63), 2**64 + 1]),
        (["9e18", "-1e-0", "0.0e-30"], [9 * 10**18, -1, 0]),
        (["9" * 5000], [10**5000 - 1]),
        (["0.10", "-.5", "3"], [Decimal("0.10"), Decimal("-0.5"), Decimal(3)]),
        (["0.1234567890123456789012345678901234"], [Decimal("0.1234567890123456789012345678901234")]),
        (["1e-200", "2.5"], [Decimal("1e-200"), Decimal("2.5")]),
        (["1/3", "-2/4"], [Fraction(1, 3), Fraction(-1, 2)]),
        (["1,234", "0,5"], [Decimal("1.234"), Decimal("0.5")]),
        (["1,234", "1,234.5"], [Decimal(1234), Decimal("1234.5")]),
        (["1.234", "1.234,5"], [Decimal(1234), Decimal("1234.5")]),
        (["1,234,567", "1,234"], [1234567, 1234]),
        (["1 234", "1'234", "12,34,567"], [1234, 1234, 1234567]),
        (["1.234"], [Decimal("1.234")]),
        (["−5", "(7)", "$3", "-$4", "１２．０", "6-"], [-5, -7, 3, -4, 12, -6]),
        (["12.5%"], [Decimal("0.125")]),
        (["1", "", "NA", "#N/A"], [1, None, None, None]),
        (["2.5", "-"], [Decimal("2.5"), None]),
        (["", "NA"], [1, 1]),
        (["-inf", "1"], [Decimal("-inf"), Decimal(1)]),
    ],
    ids=lambda values: str(len(values)),
)
def test_numbers_are_exact(weights, cells, expected):
    with localcontext(prec=3, traps=[]):  # The caller's context must not matter.
        found = weights(*cells)
    assert found == expected
    assert list(map(type, found)) == list(map(type, expected))


@pytest.mark.parametrize(
    "cell", ["1-2", "--1", "1.2.3", ".", "1e", "1/0", "0x10", "1,5", "1 2", "€1", "5 km"]
)
def test_what_is_no_number_is_refused(weights, cell):
    with pytest.raises(ct.InputError, match="has the weight"):
        weights("$2.5" if "€" in cell else "2.5", cell)


@pytest.mark.parametrize("most", [9, 10, 30])
@pytest.mark.parametrize("mark", ".,")
def test_random_decimals_keep_every_digit(weights, most, mark):
    rng = random.Random(most)
    digits = ["".join(rng.choices("0123456789", k=rng.randint(1, most))) for _ in range(600)]
    cells = [
        f"{rng.choice(['', '-'])}1{whole[1:]}.{part}"
        for whole, part in zip(digits, digits[::-1], strict=True)
    ]
    found = weights(*(cell.replace(".", mark) for cell in cells), delimiter=";")
    assert [weight.as_tuple() for weight in found] == [Decimal(cell).as_tuple() for cell in cells]


def test_points_that_may_group_thousands_are_warned_of(weights):
    with pytest.warns(ct.InputWarning, match="--decimal"):
        assert weights("1.500", "20") == [Decimal("1.5"), 20]
    assert weights("1.500", "20", decimal=",") == [1500, 20]


def test_a_tenth_and_two_tenths_are_three_tenths(load):
    assert ct.Trees(load("0,1,a,0.1\n1,2,a,0.2"), root="0").minimum().weight == Decimal("0.3")


@pytest.mark.parametrize("cell", ["", "NaN", "inf"])
def test_a_bad_weight_is_an_error_only_once_weights_are_used(load, cell):
    trees = ct.Trees(load(f"from,to,color,weight\na,b,x,1\nb,c,x,{cell}"), root="a")
    assert trees.count() == 1
    with pytest.raises(ct.InputError, match="'b' -> 'c', line 3"):
        trees.minimum()


@pytest.mark.parametrize("most", [1, 8, 25])
def test_decimals_reach_the_solvers_exactly_and_in_lowest_terms(load, most):
    rng = random.Random(most)
    cells = [
        f"{rng.randint(-(10**most), 10**most)}.{rng.randrange(10**most)}0{rng.choice(['', 'e-2', 'E+1'])}"
        for _ in range(200)
    ]
    table = table_of(load("".join(f"a,b,x,{cell}\n" for cell in cells)))
    scaled, exact = Totals(table).costs, [Fraction(cell) for cell in cells]
    assert [Fraction(value, scaled.denominator) for value in scaled.values.tolist()] == exact
    assert scaled.denominator == math.lcm(*(number.denominator for number in exact))
    assert table.weight.tolist() == exact
