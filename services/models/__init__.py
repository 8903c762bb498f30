"""Stored models, and the parsing of any model that is sent."""
