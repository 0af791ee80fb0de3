"""The former name of the table of payments, until the projection has moved."""

from alm_engine.surplus.payments import ValuedPayments as Payments

__all__ = ["Payments"]
