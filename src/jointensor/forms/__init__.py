"""The ways to contract a tensor: one file a form, listed in registry.py."""
