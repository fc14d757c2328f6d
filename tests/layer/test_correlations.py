"""The published correlations, against values worked out from the papers' own forms."""

import warnings

import numpy as np
import pytest

import hpcdrop

STREAM = {"Re_M": 100, "B_f": 0.5, "Pr_f": 0.7, "Sc_f": 2, "Td": 0.5}
PAIR = {"Re": 10, "spacing": 2}
SPIN = {"Re_spin": 1e4, "Pr": 0.8, "Sc": 2, "B_T": 0.5, "B_M": 1}
POINT = STREAM | PAIR | SPIN


def at_point(name):
    law = hpcdrop.correlations[name]
    return law(**{key: POINT[key] for key in law.inputs})


def z_group(Nu):
    return (Nu * 1.5**0.7 - 2) / 0.7 ** (1 / 3)


# Each paper prints a group on the left and a number on the right.
AS_PRINTED = {
    "renksizbulut-yuen-16": (lambda w: w * 1.5**0.3, 13.718),
    "renksizbulut-yuen-18": (lambda Cd: Cd * 1.5, 0.55127),
    "renksizbulut-yuen-19": (lambda Cd: Cd * 1.5**0.2, 1.11346),
    "renksizbulut-yuen-20": (z_group, 12.4235),
    "renksizbulut-yuen-21": (z_group, 5.7),
    "renksizbulut-yuen-22": (z_group, 6.0428),
    "taniguchi-asano-30": (lambda ratio: 1 / ratio - 1, 0.046101),
    "taniguchi-asano-31": (lambda ratio: 1 / ratio - 1, 0.62851),
    "taniguchi-asano-32": (lambda ratio: 1 / ratio - 1, 0.033341),
    "taniguchi-asano-33": (lambda ratio: 1 / ratio - 1, 0.45522),
    "dgheim-1": (float, 39.328),
    "dgheim-17": (float, 56.739),
    "dgheim-18": (lambda Nu: Nu * 1.5**2, 103.351),
    "dgheim-19": (lambda Sh: Sh * 2**2.8, 15.834),
    "ranz-marshall-nu": (float, 7.3274),
    "ranz-marshall-sh": (float, 9.5595),
    "standard-drag": (float, 1.0938),
}


@pytest.mark.parametrize("name", hpcdrop.correlations)
def test_value_inside_the_range_comes_without_a_warning(name):
    group, printed = AS_PRINTED[name]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert group(at_point(name)) == pytest.approx(printed, rel=1e-4)


def test_arrays_broadcast():
    law = hpcdrop.correlations["renksizbulut-yuen-19"]
    table = law(Re_M=[[10], [100]], B_f=np.array([0, 0.25, 0.5]))
    assert table.shape == (2, 3)
    assert table[1, 2] == at_point("renksizbulut-yuen-19")


def test_leaving_the_range_warns_and_still_answers():
    with pytest.warns(UserWarning, match="spacing from 1.5 to 9.99, and spacing = inf"):
        ratio = hpcdrop.correlations["taniguchi-asano-31"](Re=10, spacing=[2, np.inf])
    assert ratio[1] == 1


def test_wrong_inputs_are_refused_with_the_right_ones():
    with pytest.raises(hpcdrop.InputError, match="takes Re_M, B_f, but was given Re, B"):
        hpcdrop.correlations["renksizbulut-yuen-19"](Re=10, B=0)
