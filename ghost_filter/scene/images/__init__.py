"""Mirror images behind a wall that is known to reflect."""
