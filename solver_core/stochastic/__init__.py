"""Stochastic programming: the plan, or the policy, that does best over a sample of futures."""
