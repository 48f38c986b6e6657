"""From a vector to a plan: wells, their schedule and the platform."""
