"""What `Agent` is made of, apart from its episode loop."""
