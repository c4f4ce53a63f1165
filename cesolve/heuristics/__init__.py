"""Good clusterings without proofs: one local search for dense and sparse graphs, under any limits."""
