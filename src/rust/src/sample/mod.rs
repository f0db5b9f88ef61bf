//! Samplers that give exact, independent draws.

pub mod adaptive;
mod aim;
mod hull;
pub mod rejection;
pub mod table;
