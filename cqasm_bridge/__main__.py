"""`python -m cqasm_bridge`."""

from cqasm_bridge.cli import main

if __name__ == "__main__":
    main(prog_name="cqasm-bridge")
