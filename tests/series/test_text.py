"""However a text file was saved, it reads like the clean one."""

import pytest

from pytestbench.series import delimited
from tests.series.samples import CLEAN, HZ, START, edited, table

ACCENTED = CLEAN.replace("frequency", "Fréquence")
FORMS = {
    "clean": CLEAN,
    "semicolons": table("time;frequency", "{t};{hz}"),
    "tabs": table("time\tfrequency", "{t}\t{hz}"),
    "bars": table("time|frequency", "{t}|{hz}"),
    "spaces": table("time   frequency", "{t:%Y-%m-%dT%H:%M:%S}   {hz}"),
    "padded cells": table("time , frequency ", " {t} , {hz} "),
    "declared separator": "sep=;\n" + table("time;frequency", "{t};{hz}"),
    "trailing separator": table("time,frequency,", "{t},{hz},"),
    "quotes": table('"time","frequency"', '"{t}","{hz}"'),
    "decimal commas": table("time;frequency", "{t};{comma}"),
    "quoted decimal commas": table("time,frequency", '{t},"{comma}"'),
    "separator inside the time": table("time,frequency", "{t:%d.%m.%Y;%H:%M:%S},{hz}"),
    "remark over two lines": table("time,f,note", "{t},{hz},").replace(",\n", ',"a\nb, c"\n', 1),
    "quotes between spaces": table('"time" "f"', '"{t}" {hz}'),
    "stray quote": table("time,f,note", "{t},{hz},").replace(",\n", ',5" pipe\n', 1),
    "exponents": table("time,frequency", "{t},{hz}E+00"),
    "unit in the cells": table("time,value", "{t},{hz} Hz"),
    "UTF-8 mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": ACCENTED.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows code page": ACCENTED.encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "title": "Grid frequency, September 2024\n\n" + CLEAN,
    "export details": "Station,12\nExported,2024-10-01 08:00\nRows,30\n\n" + CLEAN,
    "row of units": table("time,frequency\nlocal,Hz", "{t},{hz}"),
    "blank rows": CLEAN.replace("\n", "\n\n") + ",\n  \n",
    "capitals": table("TIME,FREQUENCY_HZ", "{t},{hz}"),
    "no header": table("", "{t},{hz}"),
    "no header, decimal commas": table("", "{t};{comma}"),
    "value first": table("frequency,time,phase", "{hz},{t},1{k}.5"),
    "row numbers": table(",time,value", "{k},{t},{hz}"),
    "nominal beside it": table("time,f_nominal,f", "{t},50.0,{hz}"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_like_the_clean_file(read, form):
    series = read(FORMS[form], "any")
    assert series.values.tolist() == HZ
    assert series.time_s.tolist() == list(range(30))
    assert (series.start, series.step_s, series.duration_s) == (START, 1, 30)
    assert (series.quantity, series.unit, series.repairs) == ("frequency", "Hz", [])


@pytest.mark.parametrize("note", ["Source: the operator, 2024", "Mean,50.001", "# end"])
def test_a_note_below_the_table_is_skipped_and_reported(read, note):
    series = read(f"{CLEAN}\n{note}\n")
    assert series.values.tolist() == HZ
    assert series.repairs == ["Skipped 1 row with no readable time (line 33)."]


def test_another_code_page_can_be_named(read):
    content = table("Время;Частота;Фаза", "{t};{comma};{k}").encode("cp1251")
    assert read(content, encoding="cp1251", column="частота").values.tolist() == HZ


def test_rows_and_line_numbers_carry_over_from_piece_to_piece(read, monkeypatch):
    monkeypatch.setattr(delimited, "PIECE_CHARACTERS", 100)
    series = read(edited({27: "lost"}))
    assert series.values.tolist() == [*HZ[:25], HZ[24], *HZ[26:]]
    assert series.repairs[0] == "Skipped 1 row with no readable time (line 27)."


@pytest.mark.parametrize(
    "cells",
    [
        ("-1250.5", "600"),
        ("-1,250.5", "600"),
        ("-1.250,5", "600"),
        ("-1\u00a0250,5", "600"),
        ("-1’250.5", "+600"),
        ("−1250.5", "６００"),
        ("(1,250.5)", "600"),
        ("1.250,5-", "600"),
        ("-1250.5 kW", "600 kW"),
    ],
)
def test_spellings_of_numbers(read, cells):
    series = read("time_s;power_kw\n0;{}\n60;{}\n".format(*cells), "power")
    assert series.values.tolist() == [-1250.5, 600]


def test_a_mark_that_may_group_thousands_is_not_guessed(read, refusal):
    content = "time_s;power_kw\n0;600\n60;1.250\n"
    message = refusal(content, "power")
    assert message.startswith(', line 3: the "." in 1.250 may mark decimals or thousands.')
    assert "key.decimal" in message
    assert read(content, "power", decimal=",").values.tolist() == [600, 1250]
    assert read(content, "power", decimal=".").values.tolist() == [600, 1.25]


def test_two_likely_columns_are_not_guessed_between(read, refusal):
    content = table("time,f_north,f_south", "{t},50.1,{hz}")
    assert refusal(content) == (
        ', line 2: several columns could be meant. Set key.column to one of "f_north", "f_south".'
    )
    for column in ("f_south", "F South", 3):
        assert read(content, column=column).values.tolist() == HZ
    assert 'Did you mean "f_south"?' in refusal(content, column="f_sout")
    assert "holds times" in refusal(content, column="time")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("", ": is empty."),
        ("time,frequency\n", ": holds no rows of numbers"),
        ("<!DOCTYPE html>\n<p>404</p>", ": is a web page"),
        (bytes(range(256)) * 4, ": is not text"),
        (table("time,frequency", "{t},{comma}"), ", line 2: has 3 cells under 2 column names."),
        (table("time,frequency", "{t},"), ', line 2: "" is not a number'),
        (table("time_s", "{k}"), ", line 2: there is no column of numbers"),
        (
            edited({n: f"2024-09-14 07:00:{n - 2},5O.01" for n in range(20, 28)}),
            ", line 20: this row has digits that cannot be read, as have 7 more.",
        ),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "binary",
)
def test_what_is_no_table_is_refused(refusal, content, expected):
    assert refusal(content).startswith(expected)
