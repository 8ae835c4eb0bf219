"""What every solver shares: the instance, objectives, dominance, results and budgets."""
