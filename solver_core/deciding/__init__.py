"""Choosing a plan and judging it in the futures that may come: the planners, the ladder and `decide`."""
