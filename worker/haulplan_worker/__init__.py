"""The Celery worker: it reads a snapshot, calls the optimizer, and stores the plan and the warm state."""
