"""DMDATA.JP's WebSocket: an optional source that pushes bulletins, beside JMA's feeds."""
