"""Server-rendered pages, with no script and nothing from another host."""
