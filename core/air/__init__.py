"""From daily means to statistics and verdicts, for every model alike."""
