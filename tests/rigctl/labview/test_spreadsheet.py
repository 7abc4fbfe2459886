import pytest

from rigctl.store.spreadsheet import inert


@pytest.mark.parametrize("text", ["=1+1", "+1", "-A1", "@SUM(A1)", " =1", "\tnote", "＝1"])
def test_a_formula_becomes_text(text):
    assert inert(text) == f"'{text}"


@pytest.mark.parametrize("cell", ["valve shut", "T1 = 4 K", "", -1.5, 3, None])
def test_anything_else_is_left_alone(cell):
    assert inert(cell) == cell
