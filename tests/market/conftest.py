import numpy as np
import pandas as pd
import pytest

from tests.made_up import drift

PARIS = "Europe/Paris"


def output_table(starts):
    """A farm's output in kW, with the start of each interval."""
    return pd.DataFrame({"start": starts, "power (kW)": (300 * drift(len(starts))).clip(0).round(1)})


def price_table(starts, seed=0):
    """Two-price settlement: a miss that worsens the system's imbalance is charged, and one that helps it is free."""
    rng = np.random.default_rng(seed)
    day_ahead, system = rng.uniform(20, 120, len(starts)).round(2), rng.normal(5, 30, len(starts)).round(2)
    long, short = (day_ahead + system.clip(max=0)).round(2), (day_ahead + system.clip(min=0)).round(2)
    return pd.DataFrame({"start": starts, "day_ahead": day_ahead, "long": long, "short": short})


@pytest.fixture
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
