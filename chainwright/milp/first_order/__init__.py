"""First-order LP by PDHG: many programmes at a time, solved approximately, with bounds that are exact."""
