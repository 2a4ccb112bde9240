"""Mail: `channel` builds it, and `smtp` or `folder` hands it over. The other modules are the parts of `smtp`."""
