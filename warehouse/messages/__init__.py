"""The code and values of each message that Otolith stores, and its French."""
