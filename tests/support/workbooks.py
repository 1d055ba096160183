"""Write small xlsx files."""

import zipfile
from xml.sax.saxutils import escape

_SCHEMAS = "http://schemas.openxmlformats.org"
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"


def write_workbook(path, sheets):
    """`sheets` maps each name to a list of rows, or to the XML of its rows."""
    entries = links = ""
    with zipfile.ZipFile(path, "w") as archive:
        for number, (name, rows) in enumerate(sheets.items(), start=1):
            target = f"worksheets/sheet{number}.xml"
            entries += f'<sheet name="{name}" sheetId="{number}" r:id="r{number}"/>'
            links += f'<Relationship Id="r{number}" Type="{_RELATIONS}/worksheet" '
            links += f'Target="{target}"/>'
            xml = rows if isinstance(rows, str) else "".join(map(_row, enumerate(rows, start=1)))
            archive.writestr(f"xl/{target}", f"<worksheet><sheetData>{xml}</sheetData></worksheet>")
        book = f'<workbook xmlns:r="{_RELATIONS}"><sheets>{entries}</sheets></workbook>'
        archive.writestr("xl/workbook.xml", book)
        archive.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{links}</Relationships>")
        root = f'<Relationship Id="r" Type="{_RELATIONS}/officeDocument" Target="xl/workbook.xml"/>'
        archive.writestr("_rels/.rels", f"<Relationships>{root}</Relationships>")
    return path


def _row(numbered):
    line, values = numbered
    cells = (
        f'<c r="{letter}{line}" t="inlineStr"><is><t>{escape(value)}</t></is></c>'
        if isinstance(value, str)
        else f'<c r="{letter}{line}"><v>{value}</v></c>'
        for letter, value in zip("ABCDEFGHIJKLMNOPQRSTUVWXYZ", values, strict=False)
        if value is not None
    )
    return f'<row r="{line}">{"".join(cells)}</row>'
