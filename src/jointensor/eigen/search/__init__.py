"""One extreme eigenpair, as the best of many local searches."""
