"""The models. Each comes from `build.build`, which applies the rules to a `Network`."""
