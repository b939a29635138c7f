"""Python's values to and from the protocol's messages."""
