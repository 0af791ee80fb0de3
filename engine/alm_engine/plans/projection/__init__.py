"""A plan on the paths of a market model. `study.py` runs it, and is the place to start reading.

| Module | Holds |
|---|---|
| `curves`, `terms` | Every path's curves at a year's end, and the few terms that are priced |
| `payment_sets` | The one interface to payments on paths, whether they are held or owed |
| `linear`, `ledger` | Payments that are fixed or follow prices in full |
| `capped`, `capped_values` | Payments whose rises are capped, floored, partial or in phases |
| `liability` | The benefits and their accrual |
| `mixes`, `parts`, `holdings_layout`, `balances` | What each mix holds |
| `holdings`, `currencies`, `yields` | What that earns, and what it is expected to earn |
| `investments`, `stakes`, `hedge_ratios` | How much of it each path's fund holds |

Contributions, expense and the fans are `alm_engine.projection`'s, which both projections share.
"""
