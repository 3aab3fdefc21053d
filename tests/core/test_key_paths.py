"""Changing nested tables by dotted keys."""

import pytest

from pytestbench.core.key_paths import assign


@pytest.mark.parametrize("key", ["frequency", "test_frequency", "ocv_v", "resistance_ohm"])
def test_a_bare_path_takes_the_settings_of_a_file(key):
    keys = {key: "data.xlsx"}
    assign(keys, f"{key}.sheet", "March")
    assert keys == {key: {"file": "data.xlsx", "sheet": "March"}}
