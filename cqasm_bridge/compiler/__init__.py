"""From a program to what a device takes: translating, placing and routing."""
