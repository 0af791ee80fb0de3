"""Small files, as the import routes meet them. The figures are invented."""

CASH_FLOWS = """\
Projected benefit payments
Year to,Payments (GBP)
31 March 2026,"41,200,000"
31 March 2027,"42,650,000"
31 March 2028,"43,900,000"
31 March 2029,"44,750,000"
31 March 2030,"45,100,000"
Total,"217,600,000"
"""

CURVE = """\
Date,6 Mo,1 Yr,2 Yr,5 Yr,10 Yr,20 Yr,30 Yr
03/31/2025,4.21,4.05,3.92,3.98,4.25,4.60,4.57
03/28/2025,4.24,4.07,3.93,4.01,4.29,4.66,4.63
03/27/2025,4.25,4.10,3.99,4.08,4.37,N/A,4.72
"""

SERIES = """\
Date;Yield (%)
30.01.2025;4,51
31.01.2025;4,56
27.02.2025;4,30
28.02.2025;.
28.03.2025;4,29
31.03.2025;4,25
"""

HOLDINGS = """\
Holdings as at 31 March 2025
Name,Asset class,Market value,Duration,Notional
Long gilts,Government bonds,"£62,000,000",17.5,
Linkers,Index-linked gilts,"£48,000,000",21.0,
Global shares,Equities,"£75,000,000",2.2,
Receiver swaps,Swaps,"(£1,500,000)",19.0,"£30,000,000"
Bank account,Cash,"£6,500,000",,
Total,,"£190,000,000",,
"""

ASSUMPTIONS = """\
Asset class,Arithmetic return,Volatility,Equities,Long bonds,Cash
Equities,7.5%,16%,1
Long bonds,4.6%,10%,0.2,1
Cash,3.0%,1%,0,0.1,1
"""

MEMBERS = """\
Status,Age,Sex,Service,Salary,Pension,Count
Active,38.5,F,9,"52,000",,120
Active,54,M,22.5,"68,500",,85
Deferred,49,F,,,"7,400",60
Pensioner,73,M,,,"18,900",140
"""

CURVE_HISTORY = """\
Title,Zero yield - 1 yr,Zero yield - 10 yrs,Zero yield - 30 yrs
Units,Per cent,Per cent,Per cent
Series ID,Z1,Z10,Z30
30-Jan-2025,4.12,4.49,4.74
31-Jan-2025,4.15,4.56,4.80
28-Feb-2025,4.06,4.27,4.52
31-Mar-2025,4.03,4.25,4.61
"""

SEVERAL_CURVES = """\
Zero-coupon yields (%)

Date;Currency;Tenor;Value
2025-03-31;CHF;1Y;0.15
2025-03-31;CHF;10Y;0.58
2025-03-31;EUR;1Y;2.05
2025-03-31;EUR;10Y;2.78
"""

ASSET_CLASSES = """\
Asset class,Arithmetic return,Volatility
Equities,7.5%,16%
Long bonds,4.6%,10%
Cash,3.0%,1%
"""

CORRELATIONS = """\
,Equities,Long bonds,Cash
Equities,1
Long bonds,0.2,1
Cash,0,0.1,1
"""
