"""Mail: `channel` builds it, and `smtp` or `folder` hands it over."""
