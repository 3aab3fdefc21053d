"""A short recording of our own, and ways to write it down."""

import io
import zipfile
from datetime import datetime, timedelta

START = datetime(2024, 9, 14, 7, 0, 0)
UNIX_START = 1_726_297_200  # date -u -d "2024-09-14 07:00" +%s
MHZ = [(7 * k * k + 3 * k) % 61 - 30 for k in range(30)]
HZ = [(50_000 + mhz) / 1000 for mhz in MHZ]


def rows(template, start=START, step_s=1, mhz=MHZ):
    """A line for each sample. The template may use k, t, unix, hz, comma, mhz and deviation."""
    return [
        template.format(
            k=k,
            t=start + timedelta(seconds=k * step_s),
            unix=UNIX_START + k * step_s,
            hz=f"{50 + value / 1000:.3f}",
            comma=f"{50 + value / 1000:.3f}".replace(".", ","),
            mhz=value,
            deviation=value / 1000,
        )
        for k, value in enumerate(mhz)
    ]


def table(header, template, **options):
    return "\n".join([*filter(None, [header]), *rows(template, **options)]) + "\n"


CLEAN = table("time,frequency", "{t},{hz}")


def edited(lines):
    """The clean file with some lines, numbered from 1, replaced or (by None) removed."""
    kept = (lines.get(number, line) for number, line in enumerate(CLEAN.splitlines(), 1))
    return "\n".join(line for line in kept if line is not None)


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(**sheets):
    """The least of ECMA-376 that holds text, numbers and dates."""
    relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    numbered = list(enumerate(sheets, 1))
    titles = "".join(f'<sheet name="{t}" sheetId="{n}" r:id="r{n}"/>' for n, t in numbered)
    links = "".join(
        f'<Relationship Id="r{n}" Type="{relations}/worksheet" Target="worksheets/s{n}.xml"/>'
        for n, _ in numbered
    )
    root = f'<Relationship Id="r0" Type="{relations}/officeDocument" Target="xl/workbook.xml"/>'
    members = {
        "[Content_Types].xml": "<Types/>",
        "_rels/.rels": f"<Relationships>{root}</Relationships>",
        "xl/workbook.xml": f'<workbook xmlns:r="{relations}"><sheets>{titles}</sheets></workbook>',
        "xl/_rels/workbook.xml.rels": f"<Relationships>{links}</Relationships>",
        "xl/styles.xml": '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs>'
        "</styleSheet>",
    }
    for number, title in numbered:
        body = "".join(f"<row>{''.join(map(_cell, row))}</row>" for row in sheets[title])
        members[f"xl/worksheets/s{number}.xml"] = (
            f"<worksheet><sheetData>{body}</sheetData></worksheet>"
        )
    return zipped(members)


def _cell(value):
    if isinstance(value, str):
        return f'<c t="inlineStr"><is><t>{value}</t></is></c>'
    if isinstance(value, datetime):
        return f'<c s="1"><v>{(value - datetime(1899, 12, 30)) / timedelta(days=1)}</v></c>'
    return f"<c><v>{value}</v></c>"
