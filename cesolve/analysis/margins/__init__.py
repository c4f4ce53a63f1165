"""How sure each decision is. The margin of a pair is what the best clustering that reverses it costs more."""
