"""The forms that are sums of d-th powers. They differ in how the factor is stored."""
