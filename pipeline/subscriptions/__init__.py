"""The subscription model, and the readers of subscription files. Pure."""
