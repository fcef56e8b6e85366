"""What makes a trained model a version: its lineage, manifest and golden file, and the gate that judges it."""
