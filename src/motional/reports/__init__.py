"""Reading a result: budgets, summaries and figures."""
