"""The archive: a folder or a bucket to which finished jobs move their models, results and histories."""
