import csv
import io

import pytest

from ball_core.report.csv_text import csv_text


@pytest.mark.parametrize("text", ["=1+1", " @SUM(A1)", "-2+3", "a,b", 'say "Hi"', "a\nb", "a;=1"])
def test_text_stays_one_cell_and_no_formula(text):
    rows = list(csv.reader(io.StringIO(csv_text({text: [text], "x": [-1.5]}))))
    cell = "'" + text if text[0] in "= -" else text
    assert rows == [[cell, "x"], [cell, "-1.5"]]
