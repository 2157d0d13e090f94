"""Models that read a vetted release and write their estimates back."""
