# Every `d*` and `p*` against R's own, with each argument in turn as the point.

positive <- c(-1, 0, 1e-200, 1e-20, 0.05, 1, 7.5, 400, 2e4, 1e17, 1e250, Inf)
real <- c(-Inf, -1e300, -40, 0, 0.3, 1e9, Inf)
chance <- c(-0.1, 0, 1e-300, 1e-20, 0.3, 1 - 1e-15, 1, 1.1)
count <- c(-1, -1e-10, 0, 1, 2.5, 3 - 1e-10, 10, 400, 2e4, 1e9 + 0.25, 1e17, 1e300)
place <- c(-Inf, -1e200, -40, 0, 1e-200, 1e-20, 0.3, 1 - 1e-15, 1, 2, 800, 1e9, 1e200, Inf)

family_grids <- list(
  norm = list(place, mean = real, sd = positive),
  lnorm = list(place, meanlog = real, sdlog = positive),
  cauchy = list(place, location = real, scale = positive),
  logis = list(place, location = real, scale = positive),
  unif = list(place, min = real, max = real),
  exp = list(place, rate = positive),
  gamma = list(place, shape = positive, rate = positive),
  gamma = list(place, shape = positive, scale = positive),
  chisq = list(place, df = positive),
  beta = list(place, shape1 = positive, shape2 = positive),
  t = list(place, df = positive),
  f = list(place, df1 = positive, df2 = positive),
  weibull = list(place, shape = positive, scale = positive),
  binom = list(c(count, Inf), size = count, prob = chance),
  pois = list(c(count, Inf), lambda = positive),
  geom = list(c(count, Inf), prob = chance),
  nbinom = list(c(count, Inf), size = positive, prob = chance),
  nbinom = list(c(count, Inf), size = positive, mu = positive)
)

# Where R's value is no reference.
has_no_reference <- function(name, grid) {
  x <- grid[, 1]
  largest <- apply(abs(grid[, -1, drop = FALSE]), 1, max)
  # Two limits meet at the edge of the support, and their order decides.
  meeting <- x <= 0 & (largest == Inf | (name == "dgamma" & grid[, ncol(grid)] == 0))
  # R loses digits at these, and the last test here has other references.
  meeting | switch(name,
    dbeta = ,
    df = is.finite(largest) & largest >= 1e17,
    dweibull = grid[, "shape"] > 1e100,
    dnbinom = grid[, "size"] >= 1e17 & pmax(x, grid[, 3]) > 1e4,
    FALSE
  )
}

# The formula's values along one column of a grid, or NULL if it is left to R.
along_column <- function(name, rows, column, options) {
  arguments <- as.list(rows[1, ])
  # A target is never evaluated at infinity, so a finite number stands for it.
  arguments[[column]] <- quote(ifelse(x == 7e299, Inf, ifelse(x == -7e299, -Inf, x)))
  x <- ifelse(is.finite(rows[, column]), rows[, column], sign(rows[, column]) * 7e299)
  f <- function_of_x(as.call(c(as.name(name), arguments, options)))
  target <- new_target(f, NULL, NULL, TRUE, list(), FALSE)
  reply <- suppressWarnings(receive(rust_log_density(target, x)))
  if (is.null(reply$unread)) reply$values
}

# For logs. Where R overflows or underflows on the way, the formula need only be negligible.
agrees_with_r <- function(found, true, absolute) {
  close <- found == true | (is.finite(true) & abs(found - true) <= 1e-9 * abs(true) + absolute)
  r_gave_up <- (is.na(true) & found == -Inf) | (true == -Inf & found < -400)
  (is.na(found) & is.na(true)) | (close | r_gave_up | pmax(found, true) < -1e90) %in% TRUE
}

expect_grid_as_r <- function(name, grid, options, least_read) {
  grid <- grid[!has_no_reference(name, grid), ]
  true <- suppressWarnings(do.call(name, c(asplit(grid, 2), options)))
  absolute <- if (startsWith(name, "d")) 1e-9 else 1e-300
  wrong <- NULL
  read <- 0
  for (column in seq_len(ncol(grid))) {
    others <- apply(grid[, -column, drop = FALSE], 1, function(row) toString(sprintf("%a", row)))
    for (rows in split(seq_len(nrow(grid)), others)) {
      found <- along_column(name, grid[rows, , drop = FALSE], column, options)
      if (is.null(found)) next
      read <- read + length(rows)
      off <- !agrees_with_r(found, true[rows], absolute)
      wrong <- rbind(wrong, cbind(grid[rows, , drop = FALSE], column, found, r = true[rows])[off, ])
    }
  }
  shown <- utils::capture.output(print(utils::head(wrong, 12), digits = 12))
  expect(nrow(wrong) == 0, paste(c(name, shown), collapse = "\n"))
  expect_gt(read / length(grid), least_read, label = name)
}

for (i in seq_along(family_grids)) {
  family <- names(family_grids)[i]
  test_that(paste(family, "is R's at extremes of", toString(names(family_grids[[i]])[-1])), {
    grid <- as.matrix(expand.grid(family_grids[[i]]))
    colnames(grid)[1] <- ""
    # Two extremes at once can overflow a product, in R as here.
    extreme <- abs(grid) > 1e100 | abs(grid) < 1e-100
    extreme[grid[, 1] == 0, 1] <- FALSE
    grid <- grid[rowSums(extreme) <= 1, ]
    expect_grid_as_r(paste0("d", family), grid, list(log = TRUE), least_read = 0.8)
    # A tail with a varying or extreme shape is left to R, as are `pf()` and `pnbinom()`.
    for (lower in if (!family %in% c("f", "nbinom")) c(TRUE, FALSE)) {
      options <- list(lower.tail = lower, log.p = TRUE)
      expect_grid_as_r(paste0("p", family), grid, options, least_read = 0.02)
    }
  })
}

test_that("huge parameters reach their limits", {
  expect_limit <- function(name, grid, column, true) {
    colnames(grid)[1] <- ""
    expect_equal(along_column(name, grid, column, list(log = TRUE)), true, tolerance = 1e-10)
  }
  huge <- c(1e17, 1e40, 1e300)
  for (y in c(0, 7, 30000)) {
    true <- rep(dpois(y, y + 2, log = TRUE), 3)
    expect_limit("dnbinom", cbind(y, size = huge, mu = y + 2), 2, true)
  }
  true <- rep(log(5) + dchisq(10, 5, log = TRUE), 3)
  expect_limit("df", cbind(2, df1 = 5, df2 = huge), 3, true)
  true <- rep(log(5 / 4) + dchisq(2.5, 5, log = TRUE), 3)
  expect_limit("df", cbind(2, df1 = huge, df2 = 5), 2, true)
  x <- c(1e-18, 3e-17, 1e-15)
  expect_limit("dbeta", cbind(x, shape1 = 2, shape2 = 1e17), 1, dgamma(x, 2, 1e17, log = TRUE))
})
