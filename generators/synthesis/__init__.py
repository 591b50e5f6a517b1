"""From a specification to the first draft of a whole driver. `verify/synthesis` corrects it by simulation."""
