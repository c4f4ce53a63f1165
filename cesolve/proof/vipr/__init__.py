"""Our proofs, translated into the VIPR format (Cheung, Gleixner and Steffy, 2017)."""
