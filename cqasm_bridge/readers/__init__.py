"""Readers: from text to a `Program`."""
