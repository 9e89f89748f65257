"""Monte Carlo simulation, on machine code made for each net."""
