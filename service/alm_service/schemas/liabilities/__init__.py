"""What a plan owes: cash flows, members, mortality and accrual."""
