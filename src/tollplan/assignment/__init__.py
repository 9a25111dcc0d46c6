"""Traffic equilibrium, warm starts and sensitivities."""
