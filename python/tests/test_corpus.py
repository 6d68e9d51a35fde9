import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import thinplate as tp


@pytest.mark.skipif("THINPLATE_CORPUS" not in os.environ, reason="needs THINPLATE_CORPUS")
def test_the_national_grid_is_fitted_from_a_frame():
    frame = pd.read_csv(Path(os.environ["THINPLATE_CORPUS"]) / "pairs/ostn15.csv")
    spline = tp.fit(frame.iloc[:, :2], frame.iloc[:, 2:])
    some = frame.sample(2000, random_state=0)
    assert np.abs(spline(some, direct=True) - some.iloc[:, 2:].to_numpy()).max() < 1e-8
