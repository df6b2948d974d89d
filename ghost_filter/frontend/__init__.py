"""From raw ADC samples to cells."""
