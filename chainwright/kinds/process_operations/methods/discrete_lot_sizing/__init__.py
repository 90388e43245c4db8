"""A fast path for discrete lot sizing and scheduling (DLSP) with changeover costs that depend on the sequence."""
