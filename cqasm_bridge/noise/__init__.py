"""What a real chip does to a program: when each step happens, and what goes wrong."""
