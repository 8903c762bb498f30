"""The mathematics of Fuzzyplex. It knows nothing of Flask, Celery or Redis."""
