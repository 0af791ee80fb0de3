from tests.files import read
from tests.support import codes

HISTORY = "Date,1Y,2Y\n2025-01-02,4.1,4.2\n2025-01-06,4.3,4.4\n2025-01-07,.,.\n"


def test_each_months_last_observation():
    content = "Date,Yield\n2025-04-30,5\n2025-01-31,.\n2025-01-30,4\n2025-01-02,3\n2025-01-02,3"
    answer = read("series", content, frequency="monthly")
    assert (answer["dates"], answer["values"]) == (["2025-01-30", "2025-04-30"], [0.04, 0.05])
    assert {"missing-values", "missing-months", "repeats-left-out"} <= codes(answer)


def test_a_series_from_a_history_of_curves():
    assert read("series", HISTORY, column="2y")["values"] == [0.042, 0.044]
    assert read("series", "Date,2,10\n2025-01-02,4,5", column="2")["values"] == [0.04]
    assert read("series", "Year,Return\n2024,12%")["dates"] == ["2024-12-31"]
