"""Sampling, which can find a difference but cannot prove that there is none."""
