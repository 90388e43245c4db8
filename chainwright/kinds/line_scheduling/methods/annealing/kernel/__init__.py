"""The compiled steps. An edit in this folder has them compiled again."""
