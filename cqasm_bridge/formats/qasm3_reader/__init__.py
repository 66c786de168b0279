"""Reads OpenQASM 3: flat files by themselves, and all others through the reference parser."""
