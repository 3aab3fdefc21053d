import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def series_file(tmp_path):
    """Write values, one a second, under a column's name."""

    def write(column, values):
        path = tmp_path / f"{column}.csv"
        pd.DataFrame({"time_s": np.arange(len(values)), column: values}).to_csv(path, index=False)
        return path

    return write
