import pytest

from tests.files import read, refused, warning, workbook

ASSETS = "Asset class,Return,Risk\nEquities,7.5,16\nBonds,4.6,10\nCash,3,0.5\n"
BESIDE = (
    "Asset,Return,Volatility,{}\nEquities,0.075,0.16,{}\nBonds,0.046,0.1,{}\nCash,0.03,0.005,{}"
)
BELOW = ",Cash,Equities,Bonds\nBonds,0.1,0.2,1\nCash,1,0,0.1\nEquities,0,1,0.2"


def cells(text):
    return [line.split(",") for line in text.splitlines()]


@pytest.mark.parametrize(
    "content",
    [
        BESIDE.format("Equities,Bonds,Cash", "1", "0.2,1", "0,0.1,1"),
        BESIDE.format("Equities,Bonds,Cash", ",0.2,0", ",,0.1", ""),
        BESIDE.format("CASH,bonds,Equities", "0,20,100", "10,100,20", "100,10,0"),
        BESIDE.format("1,2,3", "100%", "20%,100%", "0,10%,100%"),
        f"{ASSETS}\nCorrelations\n{BELOW}",
        workbook(Returns=cells(ASSETS), Correlations=cells(BELOW)),
    ],
    ids=["lower", "upper", "reordered percent", "numbered", "below", "another sheet"],
)
def test_correlations_are_matched_by_name(content):
    found = read("assumptions", content)["assumptions"]
    assert found["correlations"]["matrix"] == [[1, 0.2, 0], [0.2, 1, 0.1], [0, 0.1, 1]]
    assert [(asset["expected_return"], asset["volatility"]) for asset in found["assets"]] == [
        (0.075, 0.16),
        (0.046, 0.1),
        (0.03, 0.005),
    ]


def test_bad_correlations():
    names = "Equities,Bonds,Cash"
    assert "'Bonds'" in refused("assumptions", ASSETS)
    assert "Row 3, column 4" in refused(
        "assumptions", BESIDE.format(names, "1,0.3", "0.2,1", "0,0,1")
    )
    assert "missing" in refused("assumptions", BESIDE.format(names, "1", ",1", "0,0,1"))
    impossible = BESIDE.format(names, "1", "0.9,1", "0.9,-0.9,1")
    assert "-0.8" in refused("assumptions", impossible, "/repair_correlations")
    assert read("assumptions", impossible, repair_correlations="true")["assumptions"][
        "repair_correlations"
    ]


def test_the_basis_of_returns():
    both = "Asset,Compound return,Arithmetic return,Volatility\nEquities,6,7.2,16"
    for query, basis, mean in [
        ({}, "arithmetic", 0.072),
        ({"return_basis": "geometric"}, "geometric", 0.06),
    ]:
        found = read("assumptions", both, **query)["assumptions"]
        assert (found["return_basis"], found["assets"][0]["expected_return"]) == (basis, mean)
    compound = "Asset,Return (geometric),Volatility\nEquities,6,16"
    assert read("assumptions", compound)["assumptions"]["return_basis"] == "geometric"
    assert "geometric" in refused("assumptions", compound, "/return_basis", return_basis="log")
    assert "geometric" in warning(read("assumptions", f"{ASSETS}\n{BELOW}"), "basis-assumed")


def test_market_weights():
    content = "Asset,Return,Vol,Market weight,A,B\nA,7,16,60,1\nB,4,8,40,0.2,1"
    found = read("assumptions", content, risk_free_rate="0.03")["assumptions"]
    assert [asset["market_weight"] for asset in found["assets"]] == [0.6, 0.4]
    assert "0.03" in refused("assumptions", content, "/risk_free_rate", risk_free_rate="3")


def test_assets_and_correlations_from_two_files():
    alone = ASSETS.replace("Risk", "Exp Volatility")
    assert "imports/correlations" in refused("assumptions", alone)
    assets = read("asset-classes", alone)
    together = read("assumptions", f"{alone}\n{BELOW}")["assumptions"]
    assert (assets["assets"], assets["return_basis"]) == (together["assets"], "arithmetic")
    assert read("correlations", f"Ten-year view\n{BELOW}")["correlations"] == {
        "names": ["Cash", "Equities", "Bonds"],
        "matrix": [[1, 0, 0.1], [0, 1, 0.2], [0.1, 0.2, 1]],
    }
    assert "Row" in refused("correlations", ",A,B\nA,1,0.3\nB,0.2,1")
    assert "rows=" in refused("correlations", ASSETS)
    assert "Row 2, column 3" in refused("asset-classes", "Asset,Return,Vol\nA,5%,-4%")


@pytest.mark.parametrize(
    ("content", "place"),
    [
        (",A,B,C\nA,1,#DIV/0!,0.5\nB,0.2,1,0.1\nC,0.5,0.1,1", "Row 2, column 3"),
        (",A,B\nA,#DIV/0!\nB,0.2,1", "Row 2, column 2"),
    ],
)
def test_an_error_in_a_matrix_is_named(content, place):
    assert refused("correlations", content).startswith(place)


@pytest.mark.parametrize(
    "content",
    [
        "Key,Asset,Return,Vol,,A,B\nA,Shares,6,16,,1,0.2\nB,Bonds,3,8,,0.2,1",
        "Key,Asset,Return,Vol\nA,Shares,6,16\nB,Bonds,3,8\n\n,B,A\nB,1\nA,0.2,1",
    ],
)
def test_a_matrix_that_calls_the_assets_by_their_codes(content):
    assert read("assumptions", content)["assumptions"]["correlations"] == {
        "names": ["Shares", "Bonds"],
        "matrix": [[1, 0.2], [0.2, 1]],
    }
