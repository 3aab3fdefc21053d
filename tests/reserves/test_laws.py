"""`python -m scripts.validation.laws` tries more plants, and the slower Nordic products."""

import pytest

from scripts.validation.laws import LAWS, draw


@pytest.mark.parametrize(("seed", "law"), list(enumerate(LAWS)), ids=[law.__name__ for law in LAWS])
@pytest.mark.usefixtures("no_workers")
def test_a_law_holds_for_a_random_plant(seed, law):
    assert list(law(draw(seed, ["fcr"]))) == []
