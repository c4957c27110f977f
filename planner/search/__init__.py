"""Arrays in, arrays out: decoders, the genetic algorithm, local search and the lower bound."""
