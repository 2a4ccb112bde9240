"""Renders a notification as mail, a chat message or JSON. Pure, once the templates are loaded."""
