"""What every package may use: the clock, errors, frozen values, and the reading of text, addresses and links."""
