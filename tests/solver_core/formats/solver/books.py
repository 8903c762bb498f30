"""Workbooks with saved Solver models, and LibreOffice as the peer that calculates them."""

import io
import re
import shutil
import subprocess
import zipfile

import pytest
import xlsxwriter

RELATIONS = {"<=": 1, "=": 2, ">=": 3, "int": 4, "bin": 5, "dif": 6}
_LIMIT = re.compile(r"(\S+) (<=|>=|=|int|bin|dif) ?(.*)")
_CELLS = re.compile(r"(?<![\w!$:])([A-Z]{1,2}\d+(?::[A-Z]{1,2}\d+)?)")


def book(sheets, decide=None, objective=None, limits=(), names=None, change=None, on=None, **settings):
    """Each sheet maps a cell to a value, to a line of them, or to lines. A formula in braces is an array formula.

    The model is saved on the sheet `on`, by default the first. `objective` is such as "max D2".
    """
    saved = io.BytesIO()
    with xlsxwriter.Workbook(saved, {"in_memory": True, "use_future_functions": True}) as workbook:
        for title, blocks in sheets.items():
            _write(workbook.add_worksheet(title), blocks)
        for name, formula in (names or {}).items():
            workbook.define_name(name, f"={formula}")
        if decide:
            save_model(workbook, on or next(iter(sheets)), decide, objective, limits, **settings)
        if change:
            change(workbook)
    return saved.getvalue()


def save_model(workbook, title, decide, objective, limits, **settings):
    prefix = f"{title}!" if title.isalnum() else f"'{title}'!"
    saved = {"adj": decide, "neg": 1, "num": len(limits)}
    if objective:
        sense, saved["opt"] = objective.split()
        saved["typ"] = ["max", "min", "reach"].index(sense) + 1
    for number, limit in enumerate(limits, 1):
        cells, relation, other = _LIMIT.fullmatch(limit).groups()
        saved |= {f"lhs{number}": cells, f"rel{number}": RELATIONS[relation], f"rhs{number}": other or "integer"}
    for name, value in (saved | settings).items():
        if value is not None:
            formula = re.sub(r"(?<=[!:])([A-Z]{1,2})(\d+)", r"$\1$\2", _CELLS.sub(rf"{prefix}\1", str(value)))
            workbook.define_name(f"{prefix}solver_{name}", f"={formula}")


def _write(sheet, blocks):
    for cells, block in blocks.items():
        if ":" in cells:
            sheet.write_array_formula(cells, block)
            continue
        lines = block if isinstance(block, list) else [block]
        top, left = xlsxwriter.utility.xl_cell_to_rowcol(cells)
        for row, line in enumerate(lines if isinstance(lines[0], list) else [lines], top):
            sheet.write_row(row, left, line)


def workshop(cells=None, limits=("D4:D5 <= F4:F5",), objective="max D2", inputs=None, **more):
    """20 chairs and 15 tables earn 1625."""
    plan = {
        "A1": ["Make", 3, 7],
        "A2": [
            ["Profit", 40, 55, "=SUMPRODUCT(B2:C2,B1:C1)"],
            [None, "chairs", "tables", "Used", None, "Available"],
            ["wood", 2, 4, "=SUMPRODUCT(B4:C4,$B$1:$C$1)", "<=", 100],
            ["labour", 3, 2, "=SUMPRODUCT(B5:C5,$B$1:$C$1)", "<=", 90],
        ],
    }
    sheets = {"Plan": plan | (cells or {})}
    return book(sheets | ({"Inputs": inputs} if inputs else {}), more.pop("decide", "B1:C1"), objective, limits, **more)


def by_libreoffice(folder, files):
    """Each file, by its name, as LibreOffice saves it again."""
    if not (program := shutil.which("soffice")):
        pytest.skip("LibreOffice is not installed.")
    paths = [folder / f"{number}.xlsx" for number in range(len(files))]
    for path, data in zip(paths, files.values(), strict=True):
        path.write_bytes(data)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [program, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "saved", *paths]
    subprocess.run(command, check=True, capture_output=True, timeout=200)
    return {name: (folder / "saved" / path.name).read_bytes() for name, path in zip(files, paths, strict=True)}


def repacked(data, change):
    """`change` takes each XML part's text."""
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(saved := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name).decode()) if name.endswith(".xml") else old.read(name))
    return saved.getvalue()


def without_values(data):
    """So that LibreOffice calculates each formula, and does not show XlsxWriter's 0."""
    return repacked(data, lambda xml: re.sub(r"(</f>)<v>[^<]*</v>", r"\1", xml))
