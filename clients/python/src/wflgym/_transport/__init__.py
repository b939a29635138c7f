"""How a client's calls reach a server."""
