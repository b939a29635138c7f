"""`python -m wflgym`, which serves environments by name."""
