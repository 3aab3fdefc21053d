"""The pages of the manual, by their paths in the checkout, and the examples on them."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def text_of(page):
    return (ROOT / page).read_text("utf-8")


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", text_of(page), re.DOTALL)


def executed(*blocks):
    """The names that these blocks of Python define."""
    names = {"__name__": "__main__"}
    exec("\n".join(blocks), names)
    return names


def readers_pytest(*arguments):
    """The exit status of pytest in the working directory. It runs here, which saves its imports."""
    return pytest.main([*arguments, "--import-mode=importlib"])
