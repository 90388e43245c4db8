"""The one way to build a model, the formulations of its trains, and its bounds and cuts."""
