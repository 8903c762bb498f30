"""The way to Redis, and the form in which records and blobs are stored there."""
