"""The area catalogue: codes, names, and what contains what. Pure."""
