"""What the package knows of environments, remote and local."""
