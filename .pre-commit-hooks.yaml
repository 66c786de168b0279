- id: cqasm-check
  name: check cQASM
  description: Reports the errors in cQASM and shorthand files.
  entry: cqasm-bridge check
  language: python
  files: \.(cq|cqasm|ops)$
