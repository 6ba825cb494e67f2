"""The field solvers. Each takes a mesh and gives surface fields with an error estimate, for any shape of coupler."""
