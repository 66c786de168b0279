"""From a `Program` to cQASM 3 text in a chosen gate set."""
