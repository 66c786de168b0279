"""The fast route: what the grammar made of one statement serves for all that look like it."""
