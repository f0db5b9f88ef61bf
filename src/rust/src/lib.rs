//! Exact draws from a density that someone wrote down. See docs/architecture.md for the map.

mod audit;
mod bridge;
mod caution;
mod envelope;
mod family;
mod fault;
mod formula;
mod integral;
mod memory;
mod numeric;
mod proposal;
mod sample;
mod stream;
mod target;
mod weights;
