"""Running programs: on local simulators, on IBM devices, and on what the user brings."""
