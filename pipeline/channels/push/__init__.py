"""Web Push (RFC 8030): notifications that a browser's push service carries to a phone or a computer."""
