"""What users hold: an `Instance`, results and their stored forms. Start with `instance`."""
