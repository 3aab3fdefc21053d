"""One self-contained HTML page: a verdict, key figures, then sections. All text stays text."""

import base64
import io
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal

import matplotlib
from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from matplotlib.figure import Figure

from pytestbench.core.files import replacing
from pytestbench.simulation.wording import synthetic_inputs

Tone = Literal["pass", "fail", "note"]

_DOTS_PER_INCH = 170  # sharp on a dense screen
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
# A number with an optional unit, or a dash for none.
_QUANTITY = re.compile(r"[-+−±<>≤≥ ]*\d[\d,.]*(e[-+−]?\d+)?( ?[^\s\d]{1,5})?|[-–—]?")


@dataclass(frozen=True)
class Verdict:
    """The answer in a sentence, and what supports it. "note" neither passes nor fails."""

    tone: Tone
    text: str
    detail: str = ""


@dataclass(frozen=True)
class KeyFigure:
    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class VerdictColumn:
    """One of the columns under the verdict."""

    title: str
    key_figures: Sequence[KeyFigure]
    sentences: Sequence[str]


@dataclass(frozen=True)
class Picture:
    """The caption says how to read the figure, and `alt` describes it for a screen reader."""

    figure: Figure
    caption: str
    alt: str


@dataclass(frozen=True)
class Judged:
    """A table's cell that is marked as having passed or failed."""

    text: str
    passed: bool

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Table:
    """Cells are shown by `str`, so format numbers first. Columns of numbers align right."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    caption: str = ""
    dense: bool = False
    """Sets a long table in smaller type. On a phone, each row then wraps as a block."""

    def is_numeric(self, column: int) -> bool:
        return all(_QUANTITY.fullmatch(str(row[column])) for row in self.rows)


@dataclass(frozen=True)
class Preformatted:
    """Text to copy. With a title, it is folded away until the reader opens it."""

    text: str
    title: str = ""


Block = str | Picture | Table | Preformatted


@dataclass(frozen=True)
class Section:
    """A string among the blocks is a paragraph."""

    title: str
    blocks: Sequence[Block]


def write_page(
    path: str | Path,
    title: str,
    verdict: Verdict,
    key_figures: Sequence[KeyFigure],
    sections: Sequence[Section],
    *,
    subtitle: str = "",
    labels: Sequence[str] = (),
    notices: Sequence[str] = (),
    outcomes: Sequence[VerdictColumn] = (),
) -> None:
    """`labels` are badges beside the subtitle, and `notices` are warnings under the verdict."""
    heading = {"title": title, "subtitle": subtitle, "labels": labels, "notices": notices}
    top = {"verdict": verdict, "key_figures": key_figures, "outcomes": outcomes}
    html = _template().render(heading | top, sections=sections)
    with replacing(Path(path)) as draft:
        # A file name that is not valid UTF-8 arrives with lone surrogates.
        draft.write_text(html, encoding="utf-8", errors="replace")


def synthetic_labels(summary: Mapping[str, Any]) -> list[str]:
    """A label that names the synthetic inputs, if there are any."""
    return [f"Synthetic {names}"] if (names := synthetic_inputs(summary)) else []


def repeat_section(
    provenance: Mapping[str, Any], command: str = "", scenario_toml: str = ""
) -> Section:
    """What is needed to repeat the work, from a provenance like that of `Result`."""
    blocks: list[Block] = [Preformatted(command)] if command else []
    if scenario_toml:
        blocks.append(Preformatted(scenario_toml, "scenario.toml"))
    if files := list(_hashed_files(provenance)):
        blocks.append(Table(("Part", "File", "SHA-256"), files))
    if versions := provenance.get("versions"):
        named = (f"{package} {version}" for package, version in versions.items())
        blocks.append(f"Versions: {', '.join(named)}.")
    return Section("What is needed to repeat this", blocks)


def _hashed_files(provenance: Mapping[str, Any]) -> Iterator[tuple[str, str, str]]:
    if "scenario_sha256" in provenance:
        yield "scenario", "its keys, as JSON", provenance["scenario_sha256"]
    for key, files in provenance.get("inputs", {}).items():
        yield from ((key, file["file"], file["sha256"]) for file in files)
    for role, file in provenance.get("fmus", {}).items():
        yield f"{role}.fmu", file["file"], file["sha256"]


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader("pytestbench.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["data_uri"] = _data_uri
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.tests["hash"] = lambda cell: bool(re.fullmatch("[0-9a-f]{64}", str(cell)))
    return environment.get_template("page.html")


def _data_uri(figure: Figure) -> str:
    """PNG, whose size is bounded; SVG where only the reader's own fonts can draw the text."""
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph .* missing")
        try:
            media_type, content = "png", _rendered(figure, "png")
        except UserWarning:
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "pytestbench"}):
                svg = _rendered(figure, "svg", metadata={"Date": None}).decode()
            media_type, content = "svg+xml", _NOT_XML.sub("", svg).encode()
    return f"data:image/{media_type};base64,{base64.b64encode(content).decode()}"


def _rendered(figure: Figure, file_format: str, **options: Any) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=file_format, dpi=_DOTS_PER_INCH, **options)
    return buffer.getvalue()
