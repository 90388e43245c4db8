"""Valid inequalities on one stock at a time. An edit in this folder has the spells' kernel compiled again."""
