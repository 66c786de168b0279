"""Scripts for those who work on the project: the fuzzer, and the generators of pages."""
