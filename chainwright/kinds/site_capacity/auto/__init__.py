"""The fastest way to a small proved gap. docs/problems/site-capacity.md says how the parts fit."""
