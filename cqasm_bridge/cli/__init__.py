"""The `cqasm-bridge` command: arguments and display."""

from cqasm_bridge.cli.commands import main

__all__ = ["main"]
