"""Accuracy checks: kernels that wrap a form's own, and pass on a job that loses digits."""
