"""Order 2, where every eigenvalue problem is one of matrices."""
