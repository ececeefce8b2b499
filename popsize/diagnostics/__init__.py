"""Whether a frequency table can bear an estimate."""
