"""The Python server."""
