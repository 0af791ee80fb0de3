from tests.files import read, refused, warning


def test_one_column_of_decimal_commas_is_not_two_columns():
    rows = "Amount\n1,5\n2,5"
    assert "one number" in refused("cash-flows", rows, "/separator", timing="end")
    answer = read("cash-flows", rows, timing="end", separator="semicolon")
    assert answer["cash_flows"]["amounts"] == [1.5, 2.5]


def test_an_open_quote_does_not_swallow_rows():
    assert "Row 2" in refused("cash-flows", 'Year,Amount,Note\n1,100,"first\n2,200,\n3,300,')
    answer = read("cash-flows", '"Best estimate" basis\nYear,Amount\n1,100')
    assert answer["cash_flows"]["amounts"] == [100]


def test_code_pages():
    name = "Государственные облигации и денежные средства"
    rows = f"Name,Type,Value\n{name},cash,5"
    answer = read("holdings", rows.encode("cp1251"))
    assert answer["holdings"][0]["name"] == name
    assert "cp1251" in warning(answer, "encoding-guessed")
    polish = "Name,Type,Value\nZłoty,cash,5".encode("cp1250")
    assert read("holdings", polish, encoding="cp1250")["holdings"][0]["name"] == "Złoty"
    assert "Byte 18" in refused("holdings", polish, "/encoding", encoding="utf-8")
    mixed = "Name,Type,Value\nSociété Générale,cash,".encode() + b"\xa35"
    assert read("holdings", mixed)["holdings"][0]["name"] == "Société Générale"
