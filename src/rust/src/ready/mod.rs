//! What is kept from one call to the next, so that a call on a ready object costs microseconds.
//! Results hold no pointers, so it is kept here, and rebuilt for an object that was read from a file.

pub mod cache;
pub mod distribution;
