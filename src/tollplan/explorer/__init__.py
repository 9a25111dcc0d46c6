"""A local page on which a planner draws schemes, and sees what each does. It may use `study`."""
