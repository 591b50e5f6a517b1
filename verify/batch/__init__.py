"""Many runs of one design."""
