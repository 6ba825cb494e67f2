"""Formulas, merged cells and stray styles in a workbook. None gives a number that nobody typed."""

import io
import math
import zipfile

import pytest
from openpyxl.worksheet.formula import ArrayFormula
from pytest import approx

from slotcoax import CaseError
from slotcoax.case.schema.antenna import Antenna
from slotcoax.case.tables.designs import read_designs
from slotcoax.case.tables.formulas import Formulas
from tests.support.workbooks import saved, workbook


def with_results(book, results, is_stale=True):
    """The workbook with these stored results for its formulas, in their order."""
    source, results = zipfile.ZipFile(io.BytesIO(saved(book))), iter(results)
    with zipfile.ZipFile(content := io.BytesIO(), "w") as target:
        for name in source.namelist():
            first, *rest = source.read(name).decode().replace("<v></v>", "<v/>").replace("<v />", "<v/>").split("<v/>")
            text = first + "".join(f"<v>{next(results)}</v>{part}" for part in rest)
            target.writestr(name, text if is_stale else text.replace(' fullCalcOnLoad="1"', ""))
    return content.getvalue()


def illumination(content):
    return Antenna.model_validate({"illumination": "t.xlsx"}, context={"files": {"t.xlsx": content}})


def phases(formulas, results, is_stale):
    book = workbook(Beam=[["amplitude", "phase"], *([1, formula] for formula in formulas)])
    return [row.phase for row in illumination(with_results(book, results, is_stale)).illumination]


@pytest.mark.parametrize("is_stale", [True, False])
def test_a_placeholder_is_worked_out_or_refused(is_stale):
    assert phases(["=2*5", "=B2+15"], [0, 0], is_stale) == [10, 25]
    with pytest.raises(ValueError, match=r"line 3: .*never calculated"):
        phases(["=2*5", "=IF(A2,20,30)"], [0, 0], is_stale)


def test_a_calculated_workbook_keeps_its_results_and_a_stale_one_does_not():
    assert phases(["=IF(A2,0,1)", "=IF(A2,20,30)"], [0, 20], is_stale=False) == [0, 20]
    assert phases(["=2*5", "=IF(A2,20,30)"], [7, 20], is_stale=True) == [10, 20]


def test_the_zeros_under_an_array_formula_are_not_read():
    book = workbook(Beam=[["amplitude", "phase"], [1, ArrayFormula("B2:B3", "=A2:A3*10")], [1, 0]])
    with pytest.raises(ValueError, match="never calculated"):
        illumination(with_results(book, [0]))


@pytest.mark.parametrize(
    ("formula", "result"),
    [
        ("=20*LOG10(A1/MAX($A$1:A3))", 20 * math.log10(0.5)),
        ("=-A1^2", 4),
        ("=2^3^2 - 10/4/5", 63.5),
        ("=ROUND(2.675,2)+ROUND(-0.5,0)", 1.68),
        ("=50%*('It''s'!A1+MOD(-10,360))", 180),
        ("=COS(RADIANS(60))*PI()", math.pi / 2),
        *(
            (formula, None)
            for formula in (
                "=B1",
                "=A3",
                "=A9",
                "=1/0",
                "=(-8)^0.5",
                "=1>0",
                '="1"',
                "=SUM(A:A)",
                "=(1",
                "=name",
                "=9^9^9^9",
            )
        ),
    ],
)
def test_formulas_follow_a_spreadsheets_rules(formula, result):
    cells = {("S", 1, 1): 2, ("S", 2, 1): "=A1*2", ("S", 3, 1): "text", ("It's", 1, 1): 10, ("S", 1, 2): formula}
    assert Formulas(cells).result(("S", 1, 2)) == (result and approx(result))


def test_merged_cells(tmp_path):
    def designs(*merged):
        rows = [["6-1/8 inch line"], ["name", "shape", "radius", "gap"], [None, None, None, "mm"]]
        book = workbook(Designs=[*rows, ["a", "round", 3, 24], ["b", None, None, 26], ["c", "d", 5, 28]])
        for cells in ("A1:D1", "A2:A3", "B2:B3", "C2:C3", *merged):
            book.active.merge_cells(cells)
        book.save(path := tmp_path / "t.xlsx")
        return [list(row.values.values()) for row in read_designs(path, "mm")[1]]

    assert designs("B4:B5", "C4:C5") == [["a", "round", 3, 24], ["b", "round", 3, 26], ["c", "d", 5, 28]]
    with pytest.raises(CaseError, match=r"line 6: .*merged across columns"):
        designs("C6:D6")


def test_a_styled_cell_far_from_the_table_is_ignored():
    book = workbook(Beam=[["amplitude", "phase"], [1, 5]])
    book.active["XFD1048576"].number_format = "0.0"
    assert illumination(saved(book)).illumination[0].phase == 5


def test_a_sheet_does_not_lose_to_another_for_one_unknown_heading():
    book = workbook(New=[["amplitude", "Phasenwinkel"], [1, 5]], Old=[["amplitude", "phase"], [1, 9]])
    with pytest.raises(ValueError, match='"New" and "Old"'):
        illumination(saved(book))
