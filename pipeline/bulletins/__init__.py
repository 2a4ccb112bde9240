"""XML to typed values: safe loading, the envelope, and the elements that products share. Pure."""
