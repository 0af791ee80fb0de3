"""A fund's own files, for the workbench and the report."""

from pathlib import Path

# As the workbench saved it at version 1. It must open in every later release: never change it.
SAVED = Path(__file__).parent / "service" / "report" / "plan-version-1.json"

# About £60bn on 31 March 2017. The gilts are real, and the amounts and prices are made up.
HOLDINGS = b"""\
Name,Asset class,Nominal,Coupon (%),Maturity,Clean price,Index ratio,\
Market value,Duration,Convexity,Spread duration
4.25% Treasury 2027,Gilts,3000000000,4.25,2027-12-07,131.2,,,,,
4.25% Treasury 2046,Gilts,4000000000,4.25,2046-12-07,159.5,,,,,
0.125% Index-linked 2044,Index-linked gilts,5000000000,0.125,2044-03-22,163.4,1.0953,,,,
0.375% Index-linked 2062,Index-linked gilts,2000000000,0.375,2062-03-22,232.6,1.1261,,,,
Corporate bond fund,Corporate bonds,,,,,,5000000000,8.5,110,8
Global equity fund,Equities,,,,,,24500000000,0,,
UK property,Property,,,,,,4000000000,0,,
Cash,Cash,,,,,,1900000000,,,
"""
