"""Messages generated from protos/wflgym/v1 by eng/python-stubs.sh."""
