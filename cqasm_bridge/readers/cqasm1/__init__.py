"""The reader of cQASM 1."""
