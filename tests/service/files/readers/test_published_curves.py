"""Curves in the layouts that central banks and regulators publish. The values are made up.

Each file holds 2.5% at one year and 3.1% at ten on 31 March 2025, and a tenth of a point less on
28 March.
"""

import pytest

from tests.files import ZERO, read, refused, warning, workbook
from tests.support import codes

ECB_HEADER = (
    "KEY,FREQ,REF_AREA,PROVIDER_FM,INSTRUMENT_FM,DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE,OBS_STATUS,"
    "DECIMALS,TITLE,UNIT,UNIT_MULT\n"
)


def ecb(instrument="G_N_A", add=0.0):
    series = [
        ("BETA0", "Yield curve parameters, Beta 0", 1.2),
        ("IF_10Y", "Yield curve instantaneous forward rate, 10-year maturity", 3.6),
        ("IF_1Y", "Yield curve instantaneous forward rate, 1-year maturity", 2.4),
        ("PY_10Y", "Par yield curve rate, 10-year maturity", 3.05),
        ("PY_1Y", "Par yield curve rate, 1-year maturity", 2.52),
        ("SRS_10Y_1Y", "Spread between the 10-year and 1-year maturity", 0.6),
        ("SR_10Y", "Yield curve spot rate, 10-year maturity", 3.1),
        ("SR_1Y", "Yield curve spot rate, 1-year maturity", 2.5),
    ]
    return "".join(
        f"YC.B.U2.EUR.4F.{instrument}.SV_C_YM.{code},B,U2,4F,{instrument},{code},{day},"
        f'{rate + add - less:.2f},A,6,"{title}",PCPA,0\n'
        for code, title, rate in series
        for day, less in (("2025-03-28", 0.1), ("2025-03-31", 0))
    )


GSW = """\
"Note: This is not an official statistical release."

Series,Compounding Convention,Mnemonic(s)
Zero-coupon yield,Continuously Compounded,SVENYXX
Par yield,Coupon-Equivalent,SVENPYXX
Instantaneous forward rate,Continuously Compounded,SVENFXX
One-year forward rate,Coupon-Equivalent,SVEN1FXX
Parameters,N/A,BETA0 to TAU2

Date,BETA0,BETA1,SVEN1F01,SVEN1F09,SVENF01,SVENF10,SVENPY01,SVENPY10,SVENY01,SVENY10,TAU1,TAU2
2025-03-27,NA,NA,NA,NA,NA,NA,NA,NA,NA,NA,NA,NA
2025-03-28,4.3,-1,2.6,3.4,2.3,3.5,2.42,2.95,2.4,3.0,1.2,-999.99
2025-03-31,4.4,-1,2.7,3.5,2.4,3.6,2.52,3.05,2.5,3.1,1.2,-999.99
"""
H15 = """\
"Series Description","Yield at 1-year   constant maturity","Yield at 10-year   constant maturity"
"Unit:","Percent:_Per_Year","Percent:_Per_Year"
"Multiplier:","1","1"
"Currency:","NA","NA"
"Unique Identifier: ","H15/H15/RIFLGFCY01_N.B","H15/H15/RIFLGFCY10_N.B"
"Time Period","RIFLGFCY01_N.B","RIFLGFCY10_N.B"
2025-03-27,ND,ND
2025-03-28,2.4,3.0
2025-03-31,2.5,3.1
"""
ROWS = "2025-03-28,2.4,3.0\n2025-03-31,2.5,3.1\n"
EUROSTAT = [
    ("PAR", "Y1", 2.52),
    ("PAR", "Y10", 3.05),
    ("SPOT_RT", "Y1", 2.5),
    ("SPOT_RT", "Y10", 3.1),
]
LAYOUTS = {
    "ECB, long": ECB_HEADER + ecb(),
    "ECB, wide": '"DATE","TIME PERIOD","AAA curve - 1-year spot rate (YC.B.U2.4F.SR_1Y)",'
    '"AAA curve - 10-year spot rate (YC.B.U2.4F.SR_10Y)"\n'
    "2025-03-28,28 Mar 2025,2.4,3.0\n2025-03-31,31 Mar 2025,2.5,3.1",
    "Bundesbank": '"",BBSIS.D.I.ZST.S1311.B.A604.R01XX.R.A,BBSIS.R01XX.R.A_FLAGS,'
    "BBSIS.D.I.ZST.S1311.B.A604.R10XX.R.A,BBSIS.D.I.ZST.S1311.B.A604.R10XX.R.A_FLAGS\n"
    '"",Term structure / residual maturity of 1.0 year / daily data,,'
    "Term structure / residual maturity of 10.0 years / daily data,\n"
    "Decimals,2,,2,\nTime format code,P1D,,P1D,\nunit,percent,,percent,\n"
    "unit multiplier,One,,One,\n"
    "last update,2025-04-01 12:01:44,,2025-04-01 12:01:45,\n"
    "2025-03-23,.,No value available,.,No value available\n"
    '2025-03-28,2.40,,3.00,\n2025-03-31,2.50,,3.10,\n"","General: estimated values."',
    "Bundesbank, German": ";A.R01XX;A.R01XX_FLAGS;A.R10XX;A.R10XX_FLAGS\n"
    ";Zinsstruktur / 1,0 Jahr(e) RLZ / Tageswerte;;Zinsstruktur / 10,0 Jahr(e) RLZ / Tageswerte;\n"
    "Einheit;Prozent;;Prozent;\nDimension;Eins;;Eins;\nStand vom;01.04.2025 12:01:44 Uhr;;;\n"
    "2025-03-28;2,40;;3,00;\n2025-03-31;2,50;;3,10;",
    "Bank of Canada": "Date, ZC100YR, ZC1000YR,\n2025-03-27, na, na,\n"
    "2025-03-28, 0.024, 0.030,\n2025-03-31, 0.025, 0.031,",
    "Bank of Canada, with a key":
    '"NAME"\n"Yields"\n\n"SERIES"\n"id","label","description"\n'
    '"BD.CDN.1YR.DQ.YLD","1 year","Benchmark - 1 year"\n'
    '"BD.CDN.10YR.DQ.YLD","10 year","Benchmark - 10 year"\n\n"OBSERVATIONS"\n'
    '"date","BD.CDN.1YR.DQ.YLD","BD.CDN.10YR.DQ.YLD"\n' + ROWS,
    "RBA": "F17 ZERO-COUPON INTEREST RATES\n"
    "Title,Zero-coupon yield – 0 yrs,Zero-coupon yield – 1 yr,Zero-coupon yield – 10 yrs\n"
    "Frequency,Daily,Daily,Daily\nUnits,Per cent,Per cent,Per cent\n\n\nSource,RBA,RBA,RBA\n"
    "Publication date,04-Apr-2025,04-Apr-2025,04-Apr-2025\nSeries ID,FZCY0D,FZCY100D,FZCY1000D\n"
    "28-Mar-2025,2,2.4,3.0\n31-Mar-2025,2,2.5,3.1",
    "SNB":
    '"CubeId";"rendoblid"\n"PublishingDate";"2025-04-01 14:29"\n\n"Date";"D0";"Value"\n'
    '"1988-01-01";"1J";\n"2025-03-28";"1J";"2.4"\n"2025-03-28";"10J";"3.0"\n"2025-03-28";"AAA";"4"\n'
    '"2025-03-31";"1J";"2.5"\n"2025-03-31";"10J";"3.1"\n"2025-03-31";"10J1";"9"',
    "Japan's Ministry of Finance": "国債金利情報,,,(単位 : %)\n基準日,1年,10年,40年\n"
    "S49.9.24,9.3,8.2,-\nR7.3.28,2.4,3.0,-\nR7.3.31,2.5,3.1,-\n,,,\n※注記,,,".encode("cp932"),
    "Federal Reserve, research": GSW,
    "Federal Reserve, H.15": H15,
    "FRED": "observation_date,DGS1,DGS10\n" + ROWS,
    "DNB, long":
    "Looptijd in jaren,Periode,waarde\n1 jaar,2025-03-28,2.4\n10 jaren,2025-03-28,3.0\n"
    "1 jaar,2025-03-31,2.5\n10 jaren,2025-03-31,3.1",
    "DNB, wide": workbook(
        Data=[["Nominale rentetermijnstructuur"], [], [None, "31-03-2025", "28-03-2025"],
              ["Looptijd"], [1, 2.5, 2.4], [10, 3.1, 3.0], [], ["Bron: DNB"]]
    ),
    "Eurostat, CSV":
    "DATAFLOW,LAST UPDATE,freq,yld_curv,maturity,geo,TIME_PERIOD,OBS_VALUE,FLAG\n"
    + "".join(
        f"ESTAT:IRT(1.0),01/04/25 11:00:00,D,{kind},{term},EA,{day},{rate - less:.2f},\n"
        for kind, term, rate in EUROSTAT
        for day, less in (("2025-03-28", 0.1), ("2025-03-31", 0))
    ),
    "Eurostat, TSV":
    "freq,yld_curv,maturity,geo\\TIME_PERIOD\t2025-03-27 \t2025-03-28 \t2025-03-31 \n"
    + "".join(f"D,{k},{term},EA\t: \t{r - 0.1:.2f} \t{r} p\n" for k, term, r in EUROSTAT),
    "Statistics Canada": "REF_DATE,GEO,Rates,UOM,UOM_ID,VECTOR,COORDINATE,VALUE,DECIMALS\n"
    + "".join(
        f'{day},Canada,"Bond yields, {term} year",Percent,239,v390{term},1.{term},{rate},2\n'
        for day, rates in (("2025-03-28", (2.4, 3.0)), ("2025-03-31", (2.5, 3.1)))
        for term, rate in zip((1, 10), rates, strict=True)
    ),
    "a summary above":
    "Date,2025-03-31,2025-03-28\nDiscount rate (%),5.1,5.2\nDuration,16.5,16.4\n\n"
    "Spot rate (%),,\nDate,2025-03-31,2025-03-28\nYrs,,\n1,2.5,2.4\n10,3.1,3.0",
    "a summary under the header": "Date,2025-03-31,2025-03-28\nDiscount rate,5.1,5.2\n"
    "Duration,16.5,16.4\n\n1,2.5,2.4\n10,3.1,3.0",
    "a summary over another header": ",28-Mar-2025,31-Mar-2025\nDiscount rate,5.4,5.3\n"
    "Duration,15,15.2\n\nYears to maturity,Spot,Spot\n1,2.4,2.5\n10,3.0,3.1",
    "one figure above": "Date,2025-03-28,2025-03-31\nIndex,5.1,5.2\n\n1,2.4,2.5\n10,3.0,3.1",
    "groups above the tenors": ",Par,,Spot,\nDate,1Y,10Y,1Y,10Y\n"
    "2025-03-28,9,9,2.4,3.0\n2025-03-31,9,9,2.5,3.1",
    "months far above":
    "Term (months),12,120\nCode,A,B\nSource,X,X\nType,Mid,Mid\nDate,a,b\n" + ROWS,
}  # fmt: skip


def points(curve):
    return dict(zip(curve["tenors"], curve["rates"], strict=True))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_latest_curve_and_the_history(layout):
    query = {"type": "zero", "compounding": "continuous"}
    answer = read("curve", LAYOUTS[layout], **query)
    assert (points(answer["curve"]), answer["date"]) == ({1: 0.025, 10: 0.031}, "2025-03-31")
    assert not {"curve-mismatch", "several-tables", "shifted-row"} & codes(answer)
    markets = read("curve-history", LAYOUTS[layout], start_date="2025-01-01", **query)["markets"]
    assert [market["valuation_date"] for market in markets] == ["2025-03-28", "2025-03-31"]
    assert points(markets[0]["curve"]) == {1: 0.024, 10: 0.03}
    assert markets[1]["curve"] == answer["curve"]


@pytest.mark.parametrize("layout", ["ECB, long", "Federal Reserve, research", "Eurostat, TSV"])
def test_the_type_chooses_the_family(layout):
    answer = read("curve", LAYOUTS[layout], type="par", compounding="semiannual")
    assert points(answer["curve"]) == {1: 0.0252, 10: 0.0305}
    assert "curve-mismatch" not in codes(answer)


def test_what_the_codes_say_is_checked():
    assert "continuous" in warning(read("curve", GSW, **ZERO), "curve-mismatch")
    forwards = read("curve", GSW, type="forward", compounding="continuous")
    assert forwards["curve"]["rates"] == [0.024, 0.036]
    assert "instantaneous-forwards" in codes(forwards)
    assert "par" in warning(read("curve", "Date,PY_1Y,PY_10Y\n" + ROWS, **ZERO), "curve-mismatch")
    assert "'SVENY10') as 10" in warning(read("curve", GSW, **ZERO), "tenors-inferred")


@pytest.mark.parametrize(
    ("header", "tenors"),
    [
        ("ZC025YR,ZC3000YR", [0.25, 30]),
        ("DGS3MO,DGS10", [0.25, 10]),
        ("RIFLGFCM03_N.B,RIFLGFCY10_N.B", [0.25, 10]),
        ("SR_3M,SR_1Y6M", [0.25, 1.5]),
        ("M3,Y10_M3", [0.25, 10.25]),
        ("3-month bill,10-year note", [0.25, 10]),
        ("Gilt 50 years,Gilt 100 years", [50, 100]),
        ("spot_1,spot_2", [1, 2]),
    ],
)
def test_tenors_in_codes(header, tenors):
    assert read("curve", f"Date,{header}\n{ROWS}", **ZERO)["curve"]["tenors"] == tenors


@pytest.mark.parametrize(
    "header",
    [
        "Fund 1,Fund 2",
        "Series01,Series02",
        "V39051,V39055",
        "FZCY25D,FZCY100D",
        "IUDSNZC,IUDMNZC",
        "RIFLGFCM01,RIFLGFCM06",
        "T10Y2Y,T10Y3M",
    ],
)
def test_codes_that_give_no_tenor_need_the_option(header):
    content = f"Date,{header}\n{ROWS}"
    assert "tenors" in refused("curve", content, **ZERO)
    assert points(read("curve", content, tenors="5,10", **ZERO)["curve"]) == {5: 0.025, 10: 0.031}


def test_several_curves_are_refused_with_the_option_that_chooses():
    long = ECB_HEADER + ecb() + ecb("G_N_C", add=1)
    for kind in ("curve", "curve-history"):
        assert refused(kind, long, "/where", **ZERO).endswith("where=INSTRUMENT_FM:G_N_A")
    chosen = read("curve", long, where="instrument_fm:g_n_c", **ZERO)
    assert chosen["curve"]["rates"] == [0.035, 0.041]
    wide = "Date,DGS5,DGS10,DFII5,DFII10\n2025-03-31,4,4.2,1.5,1.9"
    assert "column=2" in refused("curve", wide, "/column", **ZERO)
    for column in ("4", "dfii", "DFII10", "4-5", "DFII5|DFII10"):
        assert read("curve", wide, column=column, **ZERO)["curve"]["rates"] == [0.015, 0.019]
    coded = "Code,Rate\nAA_1Y,3\nAA_5Y,4\nBB_1Y,5\nBB_5Y,6"
    assert refused("curve", coded, "/where", **ZERO).endswith("where=Code:AA_1Y|AA_5Y")
    assert read("curve", coded, where="Code:AA_1Y|AA_5Y", **ZERO)["curve"]["rates"] == [0.03, 0.04]


PARAMETERS = """\
,Menu,Eastland,Westland
,,EL_30_06_2025_SWP_LLP_20,WL_30_06_2025_GOV_LLP_10
,Coupon_freq,1,0
,LLP,20,10
,alpha,0.11,0.12
,VA,,
,1,0.011,0.041
,2,0.012,0.042
,3,0.013,0.043
"""


def test_parameters_above_the_rates():
    answer = read("curve", PARAMETERS, column="westland", **ZERO)
    assert (points(answer["curve"]), answer["date"]) == (
        {1: 0.041, 2: 0.042, 3: 0.043},
        "2025-06-30",
    )
    assert "LLP 20 10" in warning(answer, "notes-left-out")
    assert "'Westland" in warning(read("curve", PARAMETERS, **ZERO), "several-columns")


def test_months_under_their_years():
    content = "Spot rates\n\n,2024,,2025\nMaturity,Nov,Dec,Jan\n\n0.5,4.1,4.2,4.3\n1,4.4,4.5,4.6"
    answer = read("curve", content, date="2024-12-31", **ZERO)
    assert (answer["curve"]["rates"], answer["date"]) == ([0.042, 0.045], "2024-12-31")


@pytest.mark.parametrize("first", ["Short,4", "about 1,4", "1O,4\nTwo,4", ",4"])
def test_a_bad_first_row_is_not_taken_for_metadata(first):
    assert "Row 2" in refused("curve", f"Tenor,Rate\n{first}\n5,4.1\n10,4.2", **ZERO)


def test_columns_in_another_order_and_blank_rows():
    lines = PARAMETERS.splitlines()
    for content in ("\n".join(",".join(x.split(",")[::-1]) for x in lines), "\n\n".join(lines)):
        answer = read("curve", content, column="Westland", **ZERO)
        assert (answer["curve"]["rates"], answer["date"]) == ([0.041, 0.042, 0.043], "2025-06-30")
    answer = read("curve", "SR_10Y,SR_1Y,Date\n3.1,2.5,2025-03-31", **ZERO)
    assert (points(answer["curve"]), answer["date"]) == ({1: 0.025, 10: 0.031}, "2025-03-31")
    assert read("curve", "Date,45744,45747\n1,2.4,2.5\n10,3,3.1", **ZERO)["date"] == "2025-03-31"


def test_rates_that_would_pass_for_tenors():
    assert "tenor_column" in warning(
        read("curve", "A,B\n0.02,0.03\n0.025,0.035", **ZERO), "labels-assumed"
    )


def test_a_smith_wilson_curve_from_the_liquid_rates(api):
    query = {"type": "smith_wilson", "compounding": "annual", "column": "Westland"}
    fields = {"ultimate_forward_rate": "0.033", "convergence_term": "60", "tenors": "1-2"}
    curve = read("curve", PARAMETERS, **query | fields)["curve"]
    assert (curve["type"], points(curve)) == ("smith_wilson", {1: 0.041, 2: 0.042})
    rates = api.ok("curves/rates", {"curve": curve, "tenors": [2, 149, 150]})
    assert rates["zero_rates"][0] == pytest.approx(0.042)
    assert rates["discount_factors"][1] / rates["discount_factors"][2] == pytest.approx(1.033)
    assert "required" in refused("curve", PARAMETERS, "/ultimate_forward_rate", **query)
    too_soon = fields | {"convergence_term": "2"}
    assert "tenors=" in refused("curve", PARAMETERS, "/convergence_term", **query | too_soon)
    assert "smith_wilson" in refused("curve", PARAMETERS, "/alpha", alpha="0.1", **ZERO)


def test_smith_wilson_quotes_choose_the_family():
    query = {"type": "smith_wilson", "compounding": "semiannual", "quotes": "par", "alpha": "0.1"}
    markets = read("curve-history", GSW, ultimate_forward_rate="0.033", **query)["markets"]
    assert [(each["curve"]["quotes"], each["curve"]["rates"][0]) for each in markets] == [
        ("par", 0.0242),
        ("par", 0.0252),
    ]


SEGMENT = {"type": "segment", "compounding": "annual"}


@pytest.mark.parametrize(
    ("content", "column"),
    [
        (
            "Month,First Segment,Second Segment,Third\nFeb-2025,4,5,6\nMar-2025,4.8,5.2,5.6",
            "",
        ),
        ("Date,Segment 1,Segment 2,Segment 3,Average\n2025-03-31,4.8,5.2,5.6,9", "2-4"),
        ("First,Second,Third\n4.8,5.2,5.6", ""),
        ("Segment,Rate\n1,4.8\n2,5.2\n3,5.6", ""),
        ("Segment,Rate\n3,5.6\n2,5.2\n1,4.8", ""),
        ("Segment,Rate\nThird,5.6\nFirst,4.8\nSecond,5.2", ""),
        ("Date,3rd segment,2nd segment,1st segment\n2025-03-31,5.6,5.2,4.8", ""),
        ("Payments,Rate\n0-5 years,4.8\n5-20 years,5.2\n20+ years,5.6", ""),
        ("Payments,Rate\n20+ years,5.6\n5-20 years,5.2\n0-5 years,4.8", ""),
    ],
)
def test_segment_rates(content, column):
    curve = read("curve", content, column=column, **SEGMENT)["curve"]
    assert curve == SEGMENT | {"rates": [0.048, 0.052, 0.056]}


def test_a_whole_curve_is_not_three_segments():
    assert "not 4" in refused("curve", "Tenor,Rate\n1,4\n2,4\n3,4\n4,4", "/column", **SEGMENT)
    assert "no rate" in refused("curve", "Date,A,B,C\n2025-02-28,4,5,6\n2025-03-31,4,,5", **SEGMENT)


@pytest.mark.parametrize("tenors", ["1,2,3", "1Y,2Y,3Y"])
def test_a_row_for_each_country(tenors):
    content = f"Country,Currency,{tenors}\nEastland,ELD,2,2.1,2.2\nWestland,WLD,4,4.1,4.2"
    for query in ({"column": "Westland"}, {"column": "wld"}, {"where": "Country:Westland"}):
        assert points(read("curve", content, **ZERO | query)["curve"]) == {
            1: 0.04,
            2: 0.041,
            3: 0.042,
        }


def test_months_are_not_tenors_where_tenors_head_the_columns():
    content = "Year,Month,1Y,9Y\n2025,2,3,4\n2025,3,4,5"
    assert "Date" in refused("curve", content, "/where", **ZERO)
    assert points(read("curve", content, where="Month:3", **ZERO)["curve"]) == {1: 0.04, 9: 0.05}
