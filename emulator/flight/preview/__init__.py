"""A look at a flight, a curve or a frame format before anything is sent."""
