"""The `web` role: the pages, the API, and the routes for metrics and health."""
