"""The answer to the spec's goal. It comes after the verdict, whose findings and search it draws on."""
