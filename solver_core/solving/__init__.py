"""Preparing a problem, running a method on it, and reading its answer. Nothing here draws futures."""
