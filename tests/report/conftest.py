import base64
from types import SimpleNamespace

import pytest
from lxml import html

from pytestbench import Scenario, run


@pytest.fixture(scope="session")
def damaging_run():
    """Twenty minutes of large dispatch moves, which the shipped battery cannot follow."""
    return run(Scenario.load("fatigue").with_changes({"duration_s": 1200}))


@pytest.fixture
def read_page():
    """A page as a reader meets it; `text(path)` joins what an XPath finds."""

    def read(path):
        tree = html.fromstring(path.read_text("utf-8"))

        def text(xpath):
            return " ".join(" ".join(node.text_content() for node in tree.xpath(xpath)).split())

        return SimpleNamespace(
            tree=tree,
            text=text,
            tone=tree.xpath("//*[@class='mark']/@aria-label")[0],
            verdict=text("//div[contains(@class, 'verdict')]//p"),
            figures={
                card[0].text: " ".join(card[1].text.split()) for card in tree.xpath("//dl/div")
            },
            headings=[heading.text for heading in tree.xpath("//h2")],
            labels=[label.text for label in tree.xpath("//*[@class='label']")],
            images=[base64.b64decode(uri.partition(",")[2]) for uri in tree.xpath("//img/@src")],
        )

    return read
