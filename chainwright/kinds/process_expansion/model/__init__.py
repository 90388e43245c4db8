"""Every model of the kind comes from `build`. The rest here bounds it, tightens it or names a use of it."""
