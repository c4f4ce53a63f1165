"""Finding clusters that are worth more than their prices, or proving that there are none."""
