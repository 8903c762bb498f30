"""Jobs and batches, from validation through the queue to their results and expiry."""
