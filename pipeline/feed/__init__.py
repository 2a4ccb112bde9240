"""JMA's Atom feeds: what they list, and which of it to fetch. Pure."""
