"""Schedule timed Petri nets, build their supervisors, and prove them right."""
