"""Playing episodes with a remote agent."""
