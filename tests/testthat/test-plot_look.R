set.seed(1)
lab <- rejection_sample(lab_f, "beta", n = 500)

test_that("every plot takes labels, limits and a colour", {
  of <- function(x, types) lapply(types, function(type) list(ggplot2::autoplot, x, type))
  plane <- rejection_sample(function(v) prod(dnorm(v)), lower = c(-Inf, -Inf), n = 200)
  w <- importance_sample(dnorm, "cauchy", n = 500)
  post <- posterior_distribution(function(p) dbinom(2, 10, p), "beta")
  calls <- c(
    of(lab, c("histogram", "envelope", "points", "qq")), of(plane, c("scatter", "pairs")),
    of(w, c("histogram", "weights", "tail", "running")), of(post, c("posterior", "density", "cdf")),
    list(
      list(ggplot2::autoplot, compare_proposals(lab_f, "unif", trials = 100)),
      list(plot_envelope, lab_f, "unif")
    )
  )
  look <- list(main = "M", xlab = "X", ylab = "Y", xlim = c(0.1, 2), ylim = c(0.5, 3), col = "tan")
  for (call in calls) {
    plot <- expect_silent(do.call(call[[1]], c(call[-1], look)))
    expect_identical(c(plot$labels$title, plot$labels$x, plot$labels$y), c("M", "X", "Y"))
    expect_identical(unname(plot$coordinates$limits), list(look$xlim, look$ylim))
    drawn <- expect_silent(ggplot2::ggplot_build(plot))$data
    expect_true("tan" %in% unlist(lapply(drawn, function(layer) c(layer$colour, layer$fill))))
  }
})

test_that("breaks is a count, the edges, or a rule", {
  expect_identical(nrow(layers_of(lab, breaks = 7)[[1]]), 7L)
  edges <- c(0, 0.2, 0.5, 1)
  expect_equal(layers_of(lab, breaks = edges)[[1]]$ymax, hist(lab, edges, plot = FALSE)$density)
  expect_equal(nrow(layers_of(lab, breaks = "Sturges")[[1]]), nclass.Sturges(lab$sample))
})

test_that("a bad look is refused", {
  looks <- list(
    list(main = 1:2), list(xlim = 1), list(ylim = c(0, Inf)), list(col = "no such"), list(lwd = 2),
    list(breaks = "some"), list(breaks = c(1, 1)), list(breaks = 5, bins = 5),
    list(col = Inf), list(type = "qq", breaks = 0:1)
  )
  for (look in looks) expect_fault(do.call(ggplot2::autoplot, c(list(lab), look)), "argument")
})
