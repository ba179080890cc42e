"""The credit that a rule gives for paving a road."""
