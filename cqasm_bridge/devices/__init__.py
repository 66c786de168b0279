"""What a cQASM device is: its description, and where descriptions come from."""
