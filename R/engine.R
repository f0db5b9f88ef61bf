# Sends jobs to Rust: on threads, or in parts to the workers of a future plan.

# A target that breaks this many envelopes in a row is noisy, or has too many spikes.
max_repairs <- 12
# Bounds on a mistyped option, and on a plan that has unlimited workers.
max_threads <- 256
max_parts <- 1024

thread_limit <- function() {
  threads <- getOption("exactdraw.threads")
  if (is.null(threads)) {
    return(if (nzchar(Sys.getenv("_R_CHECK_LIMIT_CORES_"))) 2)
  }
  check_count(threads, "options(exactdraw.threads)", least = 1, most = Inf)
  min(threads, max_threads)
}

# A result's target, with why it was not read. Rust never reads one again that R has refuted.
target_of <- function(x) {
  target <- .subset2(x, "target")
  target$unread <- .subset2(x, "unread")
  target
}

# How a job is run: `seed` is two uniforms, and a worker runs only its `part` of `parts`.
new_plan <- function(seed = NULL) {
  list(seed = seed, threads = thread_limit())
}

# Raises the fault or the cautions in a reply from Rust. `request` has what a message may quote.
receive <- function(reply, request = list()) {
  if (!is.null(reply$fault)) raise_fault(reply, request)
  if (!is.null(reply$cautions)) raise_cautions(reply$cautions)
  reply
}

# An error in the user's function, or an interrupt, waits in the reply while Rust tidies up.
resume_jump <- function(reply) {
  if (identical(reply$fault, "Unwinding")) .External(C_resume, reply$jump)
  reply
}

# `job` takes its arguments from `request`, by name. The same seed gives the same draws with either
# engine. A checked envelope that fails is built again with that point known, and all the draws so
# far are discarded.
run_sampler <- function(job, request, engine = "threads") {
  request$seed <- request$seed %||% stats::runif(2)
  request$plan <- new_plan(request$seed)
  progress$start(if (isTRUE(request$target$insist)) "Proving" else "Drawing")
  on.exit(progress$finish())
  for (attempt in seq(0, max_repairs)) {
    request$plan$attempt <- attempt
    replies <- if (engine == "future") {
      run_on_workers(job, request)
    } else {
      list(run_part(job, request))
    }
    failed <- Find(function(reply) !is.null(reply$fault), replies)
    if (is.null(failed)) {
      return(conclude(replies, job, request, engine))
    }
    if (failed$fault != "Repair") break
    request$target$repairs <- c(request$target$repairs, failed$at)
  }
  raise_fault(failed, request)
}

# The result of replies that have no fault, or of another run if they will not do.
conclude <- function(replies, job, request, engine) {
  unread <- unique(lapply(replies, `[[`, "unread"))
  if (length(unread) > 1) {
    # R refuted the formula at the draws of some workers only.
    request$target$unread <- unlist(unread)[1]
    return(run_sampler(job, request, engine))
  }
  unproven <- Find(function(reply) lacks_proof(reply, request$target), replies)
  if (!is.null(unproven)) {
    return(run_sampler(job, insist_on_proof(request, unproven), engine))
  }
  merge_replies(lapply(replies, receive), request$target)
}

run_part <- function(job, request) {
  arguments <- request[names(request) %in% names(formals(job))]
  if (!identical(request$proposal$kind, "custom")) {
    return(resume_jump(do.call(job, arguments)))
  }
  # Rust seeds R's generator for each chunk of a user's own proposal.
  preserving_seed({
    if (!is.null(request$rng_kind)) suppressWarnings(do.call(RNGkind, as.list(request$rng_kind)))
    resume_jump(do.call(job, arguments))
  })
}

preserving_seed <- function(code) {
  if (!exists(".Random.seed", globalenv(), inherits = FALSE)) stats::runif(1)
  seed <- get(".Random.seed", globalenv())
  on.exit(assign(".Random.seed", seed, globalenv()))
  code
}

check_engine <- function(engine) {
  check_choice(engine, "engine", c("threads", "future"))
  if (engine == "future" && !requireNamespace("future", quietly = TRUE)) {
    abort_argument("`engine = \"future\"` needs the future package.")
  }
}

run_on_workers <- function(job, request) {
  request$target <- copy_captured(request$target)
  request$proposal <- copy_proposal(request$proposal)
  request$rng_kind <- RNGkind()
  launch <- function(part, parts) {
    request$plan[c("threads", "part", "parts")] <- list(1, part, parts)
    globals <- list(run = run_part, job = job, request = request)
    future::future(quote(run(job, request)), substitute = FALSE, globals = globals, seed = NULL)
  }
  lost <- function(error) {
    abort_as("worker", c(
      "A worker stopped before it had finished its share, so there is no result.",
      i = "Start the workers again with `future::plan()`, and repeat the call."
    ), parent = error)
  }
  preserving_seed(tryCatch(FutureError = lost, {
    parts <- min(future::nbrOfWorkers(), max_parts)
    lapply(lapply(seq_len(parts), launch, parts), future::value)
  }))
}

merge_replies <- function(replies, target) {
  merged <- replies[[1]]
  if (length(replies) == 1) {
    return(merged)
  }
  gather <- function(field) lapply(replies, `[[`, field)
  if (!is.null(merged$sample)) {
    merged$sample <- c(
      do.call(rbind, lapply(gather("sample"), matrix, ncol = dimension_of(target)))
    )
  }
  merged$log_weights <- unlist(gather("log_weights"))
  merged$rejected <- unlist(gather("rejected"))
  merged$trials <- sum(unlist(gather("trials")))
  merged$chunks <- if (!is.null(merged$chunks)) do.call(Map, c(list(c), gather("chunks")))
  merged
}
