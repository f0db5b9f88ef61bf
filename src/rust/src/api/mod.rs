//! The functions that R calls, one for each job. They convert arguments and results, and decide
//! nothing. `scripts/document` writes their wrappers to `R/extendr-wrappers.R`.
//!
//! None returns an `Err`, whose text extendr would take for a format string. A fault goes back as a
//! list, and R raises it.

#![allow(clippy::too_many_arguments, reason = "each is an argument of the R function")]

mod arguments;
mod direct;
mod distribution;
mod draws;
mod lookup;
mod reply;
mod stored;
mod weighted;

use crate::r_runtime::Session;
use crate::runtime::fault::Result;
use extendr_api::prelude::*;
use reply::Reply;

extendr_module! {
    mod exactdraw;
    use distribution;
    use draws;
    use lookup;
    use weighted;
}

fn serve(job: impl FnOnce() -> Result<Reply>) -> Robj {
    Session::run(job, Reply::of_outcome).into()
}
