"""What the wearer is doing or about to do: activity, starts and stops, and muscle onsets."""
