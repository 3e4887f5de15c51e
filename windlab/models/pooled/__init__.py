"""A small MLP whose hidden layers are trained once, for all the stations and leads."""
