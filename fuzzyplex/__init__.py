"""Linear programs with uncertain numbers and conflicting objectives."""
