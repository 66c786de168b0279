"""The miter: cancels two circuits against each other from both ends, at any width."""
