"""What a program or a framework's circuit does, in a few primitives."""
