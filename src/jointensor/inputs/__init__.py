"""The one door for users' numbers, vectors and containers.

What has passed it is not checked again.
"""
