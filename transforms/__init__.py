"""The mathematics: frames and arrays in, frames and arrays out."""
