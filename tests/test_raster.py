"""A report's pictures set each label once. They must look as matplotlib's own would."""

import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

from fdplate._output import raster


@pytest.mark.parametrize("text", ["B2", "gypsum (Ø 25)", "  −1.5", "_", "Ä\nj", "kN·m/m " * 4])
def test_a_label_has_the_same_ink_in_the_same_place(text):
    figure, usual = Figure(figsize=(4, 1)), io.BytesIO()
    figure.text(0.1, 0.4, text, fontsize=9, color="#8a4b08")
    figure.savefig(usual, format="png", dpi=125)
    inks = [1 - imread(io.BytesIO(each))[:, :, :3] for each in (usual.getvalue(), raster.png_of(figure))]
    amounts = [each.sum(axis=(0, 1)) for each in inks]
    middles = [[np.average(at, weights=each.sum(axis=2)) for at in np.indices(each.shape[:2])] for each in inks]
    assert amounts[1] == pytest.approx(amounts[0], rel=0.03)
    assert middles[1] == pytest.approx(middles[0], abs=1.01)
