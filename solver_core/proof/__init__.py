"""What an answer proves: its residuals, its risks, and why a model has no optimum."""
