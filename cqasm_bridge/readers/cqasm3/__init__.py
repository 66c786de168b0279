"""The reader of cQASM 3."""
