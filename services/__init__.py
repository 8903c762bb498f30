"""Jobs, batches, tenants, webhooks and settings: the only code that knows Redis keys."""
