"""Subscriptions to events, and the delivery of those events."""
