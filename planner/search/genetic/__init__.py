"""The genetic algorithms: the paper's, and the memetic one that is the default."""
