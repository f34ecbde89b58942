"""What the two Ince studies share: their animals, simulations and measures."""
