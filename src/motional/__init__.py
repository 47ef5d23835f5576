"""Motional error budgets for trapped-ion and trapped-electron gates."""
