//! The only module that knows R. Requests and replies are plain lists.

mod host;
mod jobs;
mod read;
mod reply;
mod request;
mod sexp;

use crate::fault::{Kind, Result};
use extendr_api::prelude::*;
use reply::Reply;
use request::Request;
use sexp::{Session, Sexp};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Runs one job. It returns `token` itself if R was unwinding, for `entrypoint.c` to carry on.
fn serve(token: Sexp, job: impl FnOnce() -> Result<Reply>) -> Sexp {
    static QUIET_PANICS: std::sync::Once = std::sync::Once::new();
    QUIET_PANICS.call_once(|| std::panic::set_hook(Box::new(|_| {})));

    let session = Session::begin(token);
    crate::stream::watch(host::poll);
    let reply = match catch_unwind(AssertUnwindSafe(job)) {
        _ if session.is_unwinding() => return token,
        Ok(Ok(reply)) => reply,
        Ok(Err(fault)) => Reply::of_fault(&fault),
        Err(_) => Reply::of_fault(&Kind::Malformed.into()),
    };
    reply.into_list()
}

#[extendr]
fn run_job(name: &str, request: Robj, token: Robj) -> Robj {
    serve(Sexp::from(&token), || jobs::run(name, Request(Sexp::from(&request)))).into()
}

/// A Gibbs step cannot afford an `Robj`: each is entered in a table that R's collector must scan.
#[unsafe(no_mangle)]
extern "C" fn exactdraw_adaptive(request: Sexp, token: Sexp) -> Sexp {
    serve(token, || jobs::run("ars", Request(request)))
}
