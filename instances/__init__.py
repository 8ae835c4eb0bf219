"""How an Instance is made."""
