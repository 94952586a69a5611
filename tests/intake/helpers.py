import io
from datetime import datetime
from pathlib import Path

import openpyxl
import xlwt

from haulplan.intake.options import ImportOptions
from haulplan.intake.reading import draft_problem

SHEETS = Path(__file__).parents[2] / "examples" / "sheets"
HEADER = "Load #,Origin,Destination,Pickup Appt,Delivery Appt,Rate\n"


def attempt(*contents, **options):
    """The draft and the problem, if any, of files given as text or bytes."""
    files = [(f"f{n}", each.encode() if isinstance(each, str) else each) for n, each in enumerate(contents, 1)]
    return draft_problem(files, ImportOptions(**options))


def read(*contents, **options):
    draft, problem = attempt(*contents, **options)
    assert draft.mistakes == []
    return problem


def mistakes(*contents, **options):
    draft, problem = attempt(*contents, **options)
    assert problem is None
    return draft.mistakes


def window(stop):
    return [time and time.isoformat(timespec="minutes") for time in stop.windows[0]]


def old_workbook(rows):
    book = xlwt.Workbook()
    sheet, dated = book.add_sheet("Sheet1"), xlwt.easyxf(num_format_str="m/d/yy h:mm")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell, *[dated] * isinstance(cell, datetime))
    book.save(file := io.BytesIO())
    return file.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def told(*contents, **options):
    """The problem, and all that the command line says of how it was read."""
    draft, problem = attempt(*contents, **options)
    assert draft.mistakes == []
    return problem, "\n".join(draft.account())


def answered(label, *contents):
    """The problem once the files' one question has this answer."""
    [question] = mistakes(*contents)
    [choice] = [each for each in question.choices if each.label == label]
    return read(*contents, **choice.options)


def point(problem, id):
    [location] = [each for each in problem.locations if each.id == id]
    return round(location.lat), round(location.lon)


def upload(api, *contents, to="", **fields):
    files = [("files", (f"f{n}.csv", content)) for n, content in enumerate(contents, 1)]
    return api.post(f"/v1/imports{to}", files=files, data=fields)
