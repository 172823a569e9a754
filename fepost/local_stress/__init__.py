"""Steps between a load's stress and the stress that a life model assesses."""
