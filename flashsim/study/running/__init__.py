"""Running points: jobs, the simulation, local workers and clusters."""
