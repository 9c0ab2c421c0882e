"""Working out what a plain table holds, for `hivinc init` and for the guard against omissions."""
