"""Files that are dropped in together: what each holds, and the order in which they apply."""
