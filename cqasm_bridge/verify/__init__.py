"""Comparing programs and circuits, each evaluated by its own engine."""
