"""The implicit finite-volume solver of the vessel and pipe-flow models. docs/outflow-methods.md sets it out."""
