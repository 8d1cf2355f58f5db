"""What the contents of a ledger mean: a scheme's history, and the amounts that it owes."""
