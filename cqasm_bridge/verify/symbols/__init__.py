"""Compares circuits that have unbound parameters."""
