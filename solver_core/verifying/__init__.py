"""Checks a result against its model, and says of every field that it was checked or that it was not."""
