set.seed(1)
line <- rejection_sample(lab_f, "beta", n = 60)
plane <- rejection_sample(function(v) prod(dnorm(v)), lower = c(a = -Inf, ess = 0), n = 60)

test_that("a result stays a list of fields", {
  codes <- expression(
    names(x), length(x), x[1:2], x[-1], x[c("c", "trials")], x[[1]], x$accept, x$absent,
    x[names(x) != "target"], lapply(x, class), Filter(is.numeric, x), with(x, sample),
    c(x, extra = 1), c(x, list(1)), sapply(list(x), length), replicate(2, x)["sample", ],
    utils::modifyList(x, list(c = 2))$c, replace(x, "c", 2)$c, all.equal(x, x),
    utils::capture.output(str(x))[1:5], x[1:100], x[-(1:20)], replace(x, 30, 2)[[30]],
    c(x), c(x, x), c(x, 1), c(x, list(note = 1))$sample, append(x, list(note = 1), 1),
    do.call(rbind, list(x, x))[, "sample"], cbind(a = x, b = x), unlist(x), as.vector(x)$sample,
    rev(x), rep(x, 2), t(x)[[1]], split(x, names(x)), subset(x, names(x) == "sample"), matrix(x),
    x[!is.na(x)], anyNA(x), "proven" %in% x, paste(x), format(x), format(list(x))
  )
  # Its draws are as many as its fields, so a mask could be meant for either.
  as_long <- rejection_sample(lab_f, "beta", n = length(line))
  for (result in list(line, plane, as_long, importance_sample(dnorm, "cauchy", n = 60))) {
    for (code in codes) {
      run <- function(x) eval(code, list(x = x), globalenv())
      expect_identical(run(result), run(unclass(result)), label = deparse1(code))
    }
  }
})

test_that("`$` gives a coordinate before a field that it partly matches", {
  expect_identical(plane$a, plane$sample[, "a"])
  expect_identical(line$x, line$sample)
  expect_null(plane$ess)
  joint <- as_distribution(function(v) prod(dnorm(v)), lower = c(mu = -Inf, sigma = 0))
  expect_identical(joint$sigma, joint$sample[, 2])
})

test_that("functions that are not generic get the draws, or say what to type", {
  expect_as_sample(line, expression(
    x[x > 0.5], sample(x, 5), NROW(x), fivenum(x), bw.nrd0(x), ifelse(x > 0.5, x, 0),
    tapply(x, rep(1:2, 30), mean)
  ))
  expect_as_sample(plane, expression(x[, 2], x[1:3, ], x[x[, 1] > 0, "a", drop = FALSE]))
  refused <- expression(
    table(x), shapiro.test(x), cor(x), cov(x), colMeans(x), pmax(x, 0), rank(x), ppoints(x),
    ave(x, FUN = max), stem(x), x[x < 0] <- 0
  )
  for (code in refused) {
    expect_fault(eval(code, list(x = plane), globalenv()), "argument", regexp = "x\\$sample")
  }
  expect_identical(NROW(importance_sample(dnorm, "cauchy", n = 60)), 60L)
})

test_that("a parameter's name labels its summary, table and plots", {
  post <- posterior_distribution(function(x) dpois(3, x), "gamma", shape = 2)
  post$name <- NULL
  expect_identical(rownames(summary(post)), "x")
  post$name <- "rate"
  expect_identical(rownames(summary(post)), "rate")
  expect_named(as.data.frame(post), "rate")
  expect_identical(confint(post, "rate"), confint(post))
  for (type in c("posterior", "density", "cdf")) {
    expect_identical(ggplot2::autoplot(post, type)$labels$x, "rate")
  }
})
