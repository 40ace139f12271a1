"""The changes to a model that the verdict can try. Each knows its own change to the spec."""
