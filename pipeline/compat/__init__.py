"""Keeps the Python names of released versions working. `renames` lists them, and `hooks` acts on the list."""
