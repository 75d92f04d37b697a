"""Tables read as families of sets, which are also the edges of hypergraphs."""
