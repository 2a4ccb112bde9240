"""Webhooks and chat: `channel` builds and signs the request, and `http` has a child process send it."""
