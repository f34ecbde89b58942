"""Small experiments on the statistics that the chapters rest on, and their figures."""
