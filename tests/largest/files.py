"""The largest files that the import routes allow."""

import datetime

from alm_service.files.readers.curves.reader import HISTORY_CURVES, HISTORY_QUOTES
from alm_service.files.sheet import CELLS, COLUMNS, ELEMENTS, ROWS
from alm_service.schemas.holdings.holdings import MAX_HOLDINGS
from alm_service.schemas.liabilities.cash_flows import MAX_PAYMENTS
from alm_service.schemas.liabilities.members import MAX_MEMBERS
from alm_service.schemas.markets.assumptions import MAX_ASSETS
from alm_service.schemas.markets.market import MAX_TENORS, PAR_TENORS
from tests.files import ZERO, with_sheet


def day(number, first=datetime.date(1700, 1, 1)):
    return first + datetime.timedelta(number)


def lines(header, rows):
    return "\n".join([header, *rows]).encode()


def cash_flows(rows=MAX_PAYMENTS):
    first = datetime.date(2026, 1, 13)
    body = (f'{day(n // 2, first):%d/%m/%Y},"£{1e6 + n * 1.25:,.2f}"' for n in range(rows))
    return lines("Date,Amount", body), {}


def curve(rows=CELLS.maximum // (MAX_TENORS + 1) - 1, tenors=MAX_TENORS):
    header = "Date," + ",".join(str((n + 1) / 10) for n in range(tenors))
    body = (f"{day(n)}" + f",{3 + n % 1000 / 1000:.3f}" * tenors for n in range(rows))
    return lines(header, body), ZERO


def curve_of_many_days():
    return curve(rows=250_000, tenors=14)


def curve_of_coded_rows(rows=ROWS.maximum - 1):
    body = (
        f"{day(n // 1500)},{('SR', 'PY', 'IF')[n % 3]}_{n % 1500 // 3 + 1}M,3.5"
        for n in range(rows)
    )
    return lines("Date,Code,Value", body), ZERO


def curve_history():
    return curve(
        rows=HISTORY_CURVES.maximum, tenors=HISTORY_QUOTES.maximum // HISTORY_CURVES.maximum
    )


def curve_history_of_par_rates():
    header = "Date,1,30"
    body = (f"{day(n)},3.1,3.{n % 1000:03}" for n in range(PAR_TENORS.maximum // 2))
    return lines(header, body), {"type": "par", "compounding": "semiannual"}


def series(rows=250_000):
    """Dates end in 2400, so this is a row for every day."""
    return lines("Date;Yield", (f"{day(n):%d %B %Y};4,{n:06} %" for n in range(rows))), {}


def series_of_most_rows():
    return lines("Date,Yield", (f"{day(n // 2)},4.5" for n in range(ROWS.maximum - 1))), {}


def holdings(rows=MAX_HOLDINGS, more=0):
    body = (f"Bond {n},Gilts,{1000 + n},{n % 30}.5,2025-03-31" + ",x" * more for n in range(rows))
    return lines("Name,Type,Value,Duration,As of" + ",Note" * more, body), {}


def holdings_of_most_cells():
    return holdings(more=CELLS.maximum // (MAX_HOLDINGS + 1) - 5)


def holdings_of_most_columns():
    return holdings(rows=CELLS.maximum // COLUMNS.maximum - 1, more=COLUMNS.maximum - 5)


def securities(rows=MAX_HOLDINGS):
    """Each has its own name, face, price and value, and its duration is checked."""
    header = "ISIN,Name,Type,Nominal,Coupon (%),Maturity,Price,Market value,Duration,As of"
    body = (
        f"'GB{n:010}',Bond {n},Gilts,{1000 + n},{1 + n % 40 / 8},"
        f"{day(n % 14_000, datetime.date(2025, 6, 1))},{90 + n / 5000},"
        f"{(1000 + n) * (90 + n / 5000) / 100:.2f},{n % 14_000 / 500:.2f},2025-03-31"
        for n in range(rows)
    )
    return lines(header, body), {"convention": "uk_gilt"}


def assumptions(rows=MAX_ASSETS):
    header = "Asset,Return,Volatility," + ",".join(f"Asset {n}" for n in range(rows))
    return lines(header, (f"Asset {n},6%,12%{',0.25' * n},1" for n in range(rows))), {}


def correlations(rows=MAX_ASSETS):
    header = "," + ",".join(f"Asset {n}" for n in range(rows))
    return lines(header, (f"Asset {n}{',0.25' * n},1" for n in range(rows))), {}


def preview():
    return members()[0], {}


def preview_of_most_columns():
    return curve()[0], {}


def members(rows=MAX_MEMBERS):
    born = datetime.date(1960, 1, 1)
    body = (
        f'Active,{day(n % 9000, born):%d/%m/%Y},F,{n % 20}.5,"£{30_000 + n / 10:,.2f}",,65'
        for n in range(rows)
    )
    header = "Status,Date of birth,Sex,Service,Salary,Pension,Retirement age"
    return lines(header, body), {"as_of": "2025-03-31"}


def members_in_a_workbook(rows=ELEMENTS.maximum // 11 - 100):
    def words(*texts):
        return "".join(f'<c t="str"><v>{text}</v></c>' for text in texts)

    header = f"<row>{words('Status', 'Age', 'Service', 'Salary', 'Count')}</row>"
    body = (
        f"<row>{words('active')}<c><v>{40 + n % 20}</v></c><c><v>{n % 20}</v></c>"
        f"<c><v>{30_000 + n / 10}</v></c><c><v>1</v></c></row>"
        for n in range(rows)
    )
    return with_sheet(header + "".join(body)), {}


LARGEST = {
    "imports/cash-flows": [cash_flows],
    "imports/curve": [curve, curve_of_many_days, curve_of_coded_rows],
    "imports/curve-history": [curve_history, curve_history_of_par_rates],
    "imports/series": [series, series_of_most_rows],
    "imports/holdings": [holdings_of_most_cells, holdings_of_most_columns, securities],
    "imports/assumptions": [assumptions],
    "imports/members": [members, members_in_a_workbook],
    "imports/asset-classes": [assumptions],
    "imports/correlations": [correlations],
    "imports/preview": [preview, preview_of_most_columns],
}
