"""A notification to subject, text, HTML and JSON. Pure, once the templates are loaded."""
