"""Measuring a chip: one file for each experiment, with its programs and its analysis."""
