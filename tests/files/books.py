"""Small scenarios as files."""

import io
import zipfile

import openpyxl
import pytest

from chainwright.faults import InvalidInputError
from chainwright.files import Reading, read_upload
from chainwright.solving.validation import validate

TABLES = {
    "settings": "setting,value\nkind,line_scheduling\n",
    "periods": "name,length\nW1,168\nW2,168\n",
    "products": "name\nA\nB\n",
    "sites": "name\nS\n",
    "markets": "name\nM\n",
    "lines": "name,site\nL,S\n",
    "rates": "product,rate\nA,10\nB,20\n",
    "lanes": "site\nS\n",
    "demand": "product,price,maximum\nA,2,100\n",
}


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def csv_files(**tables):
    return {f"{name}.csv": text for name, text in (TABLES | tables).items() if text is not None}


def read_csv(reading=None, **tables):
    return read_upload("plan.zip", zipped(csv_files(**tables)), Reading(**reading or {}))


def sheets(**tables):
    clean = {name: [line.split(",") for line in text.splitlines()] for name, text in TABLES.items()}
    return {name: rows for name, rows in (clean | tables).items() if rows is not None}


def workbook(edit=lambda book: None, **tables):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets(**tables).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    edit(book)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def read_book(edit=lambda book: None, **tables):
    return read_upload("plan.xlsx", workbook(edit, **tables))


def refusal(read, *arguments, **options):
    """The only fault of a refusal."""
    with pytest.raises(InvalidInputError) as refused:
        read(*arguments, **options)
    (fault,) = refused.value.faults
    return fault


def warned(opened):
    return [(warning.code, warning.source) for warning in opened.warnings]


PLANT = {
    "products": "name\nResin\nGlue\nWax\n",
    "sites": "name\nMill\nPort\n",
    "markets": "name\nNorth\nSouth\n",
    "lines": "name,site\nL1,Mill\nL2,Port\n",
    "rates": "rate\n10\n",
    "lanes": "unit_cost\n1\n",
    "demand": "price,maximum\n2,100\n",
}


def read_plant(reading=None, **tables):
    """Two of everything, so that a blank key differs from a name."""
    return read_csv(reading, **PLANT | tables)


def plant_book(edit=lambda book: None, **tables):
    return read_book(edit, **{name: grid(text) for name, text in PLANT.items()} | tables)


def grid(text):
    """The cells of a sheet, with numbers as numbers."""
    rows = (line.split(",") for line in text.splitlines())
    return [[int(cell) if cell.isdigit() else cell or None for cell in row] for row in rows]


def rows_of(opened, table):
    """Each row's values as one text, in the order of the table's columns."""
    return [" ".join(map(str, row.values())) for row in opened.scenario[table]]


def codes(opened):
    return [warning.code for warning in opened.warnings]


def faults_of(read, *arguments, **options):
    """What reading and validation refuse, as a user is told it."""
    try:
        opened = read(*arguments, **options)
        with opened.locating():
            validate(opened.scenario)
    except InvalidInputError as error:
        return error.faults
    return []
