import csv
import io
import math

import pytest

from motional.reports.budget import budget_table
from motional.reports.tables import render


@pytest.fixture
def table(made_up):
    def table(form, label="a", heating=3e-4):
        terms = {"mode_shift": ((), 1e-4), "heating": ((), heating), "interference": ((), -2e-4)}
        return render(budget_table(made_up(terms, mode_shift=-math.tau * 1500, note=label)), form)

    return table


def test_text(table):
    lines = [" ".join(line.split()) for line in table("text").splitlines() if line.strip("-")]
    assert lines == [
        "At: mode_shift = -1.5 kHz, note = a",
        "mechanism formula share",
        "heating 3.000e-04 75.0%",
        "mode_shift 1.000e-04 25.0%",
        "interference -2.000e-04 -50.0%",
        "total 2.000e-04 50.0%",
        "Shares are of the sum of the mechanisms, each acting alone.",
    ]


def test_csv_keeps_numbers_as_numbers(table):
    rows = list(csv.reader(io.StringIO(table("csv", 'a,"b"'))))
    assert rows[0] == ["mechanism", "formula", "formula_share", "mode_shift (Hz)", "note"]
    assert rows[3] == ["interference", "-0.0002", "-0.5", "-1500", 'a,"b"']


@pytest.mark.parametrize(
    ("label", "cell"),
    [("=1+1", "'=1+1"), ("+1", "'+1"), ("-1", "'-1"), ("@a", "'@a"), (" =1", "' =1"), ("a;=1", "a;'=1")],
)
def test_csv_labels_are_not_formulas(table, label, cell):
    assert list(csv.reader(io.StringIO(table("csv", label))))[1][-1] == cell


def test_markdown(table):
    text = table("markdown", "<b>|*_x_*[y]")
    assert r"note = \<b\>\|\*\_x\_\*\[y\]." in text
    assert "| mechanism | formula | share |\n| :-- | --: | --: |\n| heating | 3.000e-04 | 75.0% |" in text


def test_latex(table):
    text = table("latex", r"\a{50%}&$#^~")
    assert r"\textbackslash{}a\{50\%\}\&\$\#\textasciicircum{}\textasciitilde{}" in text
    assert r"mode\_shift & $1.000 \times 10^{-4}$ & 25.0\% \\" in text
    assert r"interference & $-2.000 \times 10^{-4}$ & $-$50.0\% \\" in text


@pytest.mark.parametrize("form", ["text", "csv", "markdown", "latex"])
def test_control_characters_and_nan(table, form):
    text = table(form, "a\x1b[2J\r\n\t\x9b\u202eb", heating=math.nan)
    assert text.replace("\n", "").isprintable()
    assert "x1b" in text
    assert any("heating" in line and "NaN" in line for line in text.splitlines())
