"""From fatigue tests to the keys of a job's [material], and scores for predicted lives."""
