"""Running episodes with a remote agent."""
