"""The operator's console: the pages under /operator."""
