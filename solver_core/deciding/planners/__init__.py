"""The ways to choose a plan, with one file for each."""
