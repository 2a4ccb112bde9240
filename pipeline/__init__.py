"""Keiho: relays Japan Meteorological Agency bulletins to those who subscribed to a place."""

from pipeline.compat import hooks

hooks.install()
