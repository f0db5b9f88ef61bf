//! What every job needs: faults, cautions, memory, chunks and threads.

pub mod caution;
pub mod fault;
pub mod memory;
pub mod plan;
pub mod threads;
