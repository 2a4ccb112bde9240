"""Keeps the stored destinations equal to the subscriptions, whether those come from files, the pages or the API."""
