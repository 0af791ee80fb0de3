"""How /docs introduces the routes. A route's group is the first word of its path."""

MAIN_CALCULATIONS = {
    "liabilities/returns": "what a liability earns as time passes and rates move",
    "durations/total": "the duration of all the assets, equities included",
    "hedges/dual-duration": "the bonds that match a liability's real-rate and inflation durations",
    "surplus/optimization": "the best asset mix against the liability",
}

GROUPS = {
    "liabilities": "What the fund owes: its value, durations and returns, its cash flows from "
    "members, and the spread for the plan's own default.",
    "durations": "The duration of the assets: in total, of equities, and from a history.",
    "hedges": "What to buy to match the liability, by two durations, key rates or cash flows, "
    "and the collateral that it needs.",
    "surplus": "Assets against the liability: the best mix, the funded ratio and surplus "
    "durations, scenarios, history, attribution and limits.",
    "plans": "Risk, optimization and projection of the fund's own holdings and liability, under "
    "one market model.",
    "projections": "Simulated returns, funded ratios, contributions and expense, year by year.",
    "holdings": "The value and risk of bonds, swaps and other holdings.",
    "curves": "The rates and discount factors of a curve.",
    "markets": "A model of how rates, inflation and returns move, from a history or assumptions.",
    "assumptions": "Expected returns, volatilities and correlations of asset classes.",
    "reports": "A saved plan set out for a board: as sections to draw, HTML or a workbook.",
    "imports": "Read a CSV file or workbook into the JSON that other routes take. The body is "
    "the file itself.",
    "service": "Health and metrics. These need no key.",
}


def main_calculations_in_words() -> str:
    lines = [f"- `/v1/{path}`: {purpose}." for path, purpose in MAIN_CALCULATIONS.items()]
    return "\nThe four main calculations lead the first four groups:\n\n" + "\n".join(lines)
