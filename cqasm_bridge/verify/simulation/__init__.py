"""Runs a model on states. Several methods share it."""
