"""From a user's model to a plain program, and from that to the solvers."""
