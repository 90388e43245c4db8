"""The compiled loops. An edit in this folder has them compiled again."""
