"""The former name of `notices`, until the projection has moved."""

from alm_engine.plans.notices import notices_under, unearned_spreads

__all__ = ["notices_under", "unearned_spreads"]
