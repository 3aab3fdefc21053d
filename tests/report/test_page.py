import pytest

from pytestbench import InputError
from pytestbench.report import page
from pytestbench.report.style import panels
from pytestbench.simulation.wording import clock

MARKUP = '<b onclick="x()">Höhe & "Fall"</b>'


def test_a_users_text_stays_text_in_every_part_of_a_page(tmp_path, read_page):
    table = page.Table([MARKUP], [[MARKUP], [page.Judged(MARKUP, True)]], MARKUP)
    section = page.Section(MARKUP, [MARKUP, table, page.Preformatted(MARKUP, MARKUP)])
    page.write_page(
        tmp_path / "page.html",
        MARKUP,
        page.Verdict("note", MARKUP, MARKUP),
        [page.KeyFigure(MARKUP, MARKUP, MARKUP)],
        [section],
        subtitle=MARKUP,
        labels=[MARKUP],
        notices=[MARKUP],
    )
    shown = read_page(tmp_path / "page.html")
    assert shown.tree.xpath("//b") == []
    assert shown.text("//body").count(MARKUP) == 17


def test_a_label_that_the_font_lacks_is_left_to_the_readers_fonts(tmp_path, read_page):
    figure, (panel,) = panels()
    panel.set_title("水力")
    section = page.Section("", [page.Picture(figure, "", "")])
    page.write_page(tmp_path / "page.html", "", page.Verdict("pass", ""), [], [section])
    assert "水力" in read_page(tmp_path / "page.html").images[0].decode()


def test_a_page_cannot_replace_a_folder(tmp_path):
    with pytest.raises(InputError, match="it is a folder"):
        page.write_page(tmp_path, "", page.Verdict("pass", ""), [], [])


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(0.5, "0.5 s"), (3723, "01:02:03 (3,723 s)"), (90_000, "day 2, 01:00:00 (90,000 s)")],
)
def test_a_time_reads_as_a_clock_and_as_a_row_of_the_trace(seconds, text):
    assert clock(seconds) == text
