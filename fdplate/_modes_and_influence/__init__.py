"""Mode shapes and influence surfaces."""
