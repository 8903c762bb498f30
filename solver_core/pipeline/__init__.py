"""From a problem to its result: the steps in their order, for one solve or for many scenarios."""
