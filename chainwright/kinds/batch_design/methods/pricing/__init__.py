"""Pricing: what a plant earns at given multipliers, and the search for the designs that earn most."""
