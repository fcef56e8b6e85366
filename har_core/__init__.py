"""The science of the pipeline, as plain functions."""
