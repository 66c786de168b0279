"""The fast route: what the grammar made of one statement serves for all that look like it.

A statement's *shape* is its text without comments and literals, `Rx(#) q[3]`. Its *skeleton* is its
shape without operands or spacing, `Rx(#) <qubit>`. The grammar reads one statement of each
skeleton, and the result is the *form* into which the literals and operands of the others are put.
"""
