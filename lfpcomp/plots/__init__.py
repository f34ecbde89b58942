"""The figures' style, and the panels that several chapters share."""
