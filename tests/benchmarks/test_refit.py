"""The refit's arithmetic and its edits. Nothing here is timed."""

from pathlib import Path

import numpy as np
import pytest

import chromatree as ct
from benchmarks import refit
from benchmarks.harness import Workload


def test_the_fit_recovers_planted_scales_and_leaves_an_unseen_constant():
    shares = np.array([[1, 0, 0], [0.5, 0.5, 0], [0.1, 0.7, 0]])
    ratios = 1 / (1 + shares @ (np.array([3, 0.5, 7]) - 1))
    assert refit.fit(ratios, shares, 1e-8) == pytest.approx([3, 0.5, 1], rel=1e-3)
    assert 1 < refit.fit(ratios, shares, 1)[0] < 2.5


def test_only_fitted_literals_are_rewritten(tmp_path):
    text = "# α\nA_SECONDS, _B_SECONDS = {}, {}  # β\nMOST_SECONDS = 2.0\n_LEAST_SECONDS = 1.0\nC = 1.0\n"
    (path := tmp_path / "costs.py").write_text(text.format("1.0", "2e-9"), "utf-8")
    refit.write({constant: constant.value / 8 for constant in refit.constants_in(tmp_path)})
    assert path.read_text("utf-8") == text.format("0.125", "2.5e-10")


def test_the_constants_make_up_a_forecast_and_are_put_back():
    constants = list(refit.constants_in(Path(ct.__file__).parent))
    trial = refit.Trial("spectrum", {"method": "flint"}, Workload("grid", (5, 2)), 1)
    forecast = trial.forecast()
    assert refit.shares_of(trial, forecast, constants).sum() == pytest.approx(1, abs=0.05)
    assert trial.forecast() == forecast
