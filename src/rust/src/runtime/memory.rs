//! Large buffers: obtained without aborting, and cheap to touch for the first time.

use super::fault::{Fault, Result};

/// Room for a result whose size the job itself decides.
pub trait Storage {
    /// The values are yet to be written.
    fn allocate(&mut self, len: usize) -> Result<&mut [f64]>;
}

pub type Output<'a> = &'a mut dyn Storage;

#[cfg(test)]
impl Storage for Vec<f64> {
    fn allocate(&mut self, len: usize) -> Result<&mut [f64]> {
        *self = vec![f64::NAN; len];
        Ok(self)
    }
}

pub fn out_of_memory(values: usize) -> Fault {
    Fault::Memory { bytes: 8.0 * values as f64 }
}

/// Makes room for `extra` more values. A plain `reserve` would abort R on failure.
pub fn reserve<T>(buffer: &mut Vec<T>, extra: usize) -> Result<()> {
    if buffer.capacity() - buffer.len() < extra {
        buffer.try_reserve(extra).map_err(|_| out_of_memory(extra))?;
        advise_huge_pages(buffer.spare_capacity_mut());
    }
    Ok(())
}

pub fn with_room<T>(capacity: usize) -> Result<Vec<T>> {
    let mut buffer = Vec::new();
    reserve(&mut buffer, capacity)?;
    Ok(buffer)
}

/// Faulting in small pages costs more than drawing the values that fill them.
#[cfg(target_os = "linux")]
pub fn advise_huge_pages<T>(buffer: &mut [T]) {
    const HUGE_PAGE: usize = 1 << 21;
    let address = buffer.as_mut_ptr() as usize;
    let start = address.next_multiple_of(HUGE_PAGE);
    let end = (address + size_of_val(buffer)) / HUGE_PAGE * HUGE_PAGE;
    if start < end {
        // SAFETY: the range lies inside `buffer`, and the advice changes no contents.
        unsafe { libc::madvise(start as *mut libc::c_void, end - start, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
pub fn advise_huge_pages<T>(_buffer: &mut [T]) {}
