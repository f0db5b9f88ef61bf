verbs <- list(
  rejection_sample, ars_sample, rou_sample, sir_sample, importance_sample, as_distribution,
  mc_integrate
)
awkward <- "100% of {x} is %s %n"

test_that("a user's error keeps its class and its text", {
  failing <- function(x) stop(errorCondition(awkward, class = "mine"))
  for (verb in verbs) {
    error <- expect_error(verb(failing, lower = 0, upper = 1), class = "mine")
    expect_identical(conditionMessage(error), awkward)
  }
  expect_error(mc_expect(1:5, failing), class = "mine")
  expect_error(proposal(d = dnorm, r = failing), class = "mine")
  expect_error(posterior_distribution(failing, "norm"), class = "mine")
  expect_error(posterior_distribution(dnorm, failing), class = "mine")
})

test_that("an error in one part of the mass is not taken for a zero", {
  patchy <- function(x) {
    if (x > 1 && x < 1.5) stop(errorCondition(awkward, class = "mine")) else dnorm(x)
  }
  set.seed(1)
  for (verb in verbs) expect_error(verb(patchy, lower = -5, upper = 5), class = "mine")
})

test_that("a user's warning keeps its class and its text, and the job goes on", {
  noisy <- function(x) {
    warning(warningCondition(awkward, class = "mine"))
    dnorm(x)
  }
  for (verb in verbs) {
    heard <- character()
    result <- withCallingHandlers(verb(noisy, lower = 0, upper = 1), mine = function(warning) {
      heard <<- c(heard, conditionMessage(warning))
      invokeRestart("muffleWarning")
    })
    expect_identical(unique(heard), awkward)
    expect_match(class(result)[1], "^exactdraw_")
  }
})

test_that("a user's text is never a template", {
  error <- expect_fault(rejection_sample(dnorm, awkward), "argument")
  expect_match(conditionMessage(error), awkward, fixed = TRUE)
  odd <- function_of_x(call(awkward, quote(x)))
  assign(awkward, opaque(dnorm))
  expect_output(print(rejection_sample(odd)), "draws by rejection")
})
