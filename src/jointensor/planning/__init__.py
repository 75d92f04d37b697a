"""Choosing a form for a job, and the lock under which a tensor builds it."""
