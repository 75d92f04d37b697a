"""All the eigenpairs of a tensor of order 3 or more: by path tracking, which can prove the list
complete, and by Newton's method from many starts, which cannot.
"""
