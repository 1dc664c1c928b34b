"""The parts of the documents: each turns a run into blocks."""
