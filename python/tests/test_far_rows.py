import numpy as np
import pytest
import torch

import thinplate as tp
from thinplate.torch import interpolate


@pytest.fixture
def stray(pairs):
    return tuple(np.insert(side, 7, -40.0, axis=0) for side in pairs)


@pytest.mark.parametrize(
    "call",
    [
        tp.fit,
        lambda source, target: tp.compare(source, target, trials=1),
        tp.RBFInterpolator,
        lambda source, target: tp.RBFInterpolator(source, target, kernel="linear"),
        lambda source, _: tp.principal_warps(source),
        lambda source, target: interpolate(*map(torch.tensor, (source, target, source))),
    ],
)
def test_a_far_row_is_named(stray, call):
    with pytest.warns(tp.ThinplateWarning, match="row 7: this point lies far from all others"):
        call(*stray)


def test_an_error_advises_nothing_that_was_given(pairs):
    with pytest.raises(ValueError, match=r"use a larger `tolerance`, or less `smoothing`$"):
        tp.fit(*pairs, method="basis", smoothing=1.0, tolerance=1e-6)
