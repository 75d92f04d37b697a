"""What knows nothing of numbers or tensors: errors, options, the machine and progress."""
