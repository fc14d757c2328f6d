import numpy as np
import pytest

from hpcdrop.numerics._autodiff import Traced, derivatives, sqrt
from hpcdrop.numerics._recent import Recent


def formula(x, y):
    shared = x * y - 2 / y
    return np.arange(5.0) * shared / (1 - x) + sqrt(shared * shared + 1) * -x - (y + 3)


def test_derivatives_match_a_complex_step():
    x, y = np.random.default_rng(0).uniform(2, 3, (2, 5))
    traced = formula(Traced(x, label="x"), Traced(y, label="y"))
    found = derivatives(traced)
    assert traced.value == pytest.approx(formula(x, y))
    assert found["x"] == pytest.approx(formula(x + 1e-30j, y).imag * 1e30)
    assert found["y"] == pytest.approx(formula(x, y + 1e-30j).imag * 1e30)


def test_the_store_of_recent_things_drops_the_one_used_longest_ago():
    recent = Recent(4)
    first, second = recent.get("a", 2, object), recent.get("b", 2, object)
    assert recent.get("a", 2, object) is first
    recent.get("c", 2, object)
    assert recent.get("a", 2, object) is first
    assert recent.get("b", 2, object) is not second
