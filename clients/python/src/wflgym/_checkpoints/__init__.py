"""Checkpoints on this machine: writing them, and reading what they say of their agent."""
