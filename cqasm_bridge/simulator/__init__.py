"""The reference simulator, in numpy alone."""
