"""The reader of the operator shorthand."""
