test_that("a count is whole, and one past its limit is a different error", {
  for (n in list(-1, 2.5, NA, "10", 1:2)) expect_fault(rou_sample(dnorm, n), "argument")
  expect_fault(rou_sample(dnorm, 2^31), "limit", regexp = "2,147,483,647")
  expect_length(rou_sample(dnorm, 0)$sample, 0)
})

test_that("a level excludes 0 and 1, and a probability includes them", {
  for (level in 0:1) expect_fault(mc_expect(1:5, level = level), "argument", regexp = "level")
  draws <- rou_sample(dnorm, 10)
  expect_equal(unname(quantile(draws, 0:1)), range(draws$sample))
  expect_fault(quantile(draws, 1.1), "argument", regexp = "probs")
})

test_that("an argument that nothing takes is named", {
  expect_fault(rou_sample(dnorm, df = 2), "argument", regexp = "Nothing takes `df`")
})

test_that("mathematics given as text or as an expression is told how to be a function", {
  for (typed in list("sin(pi*x)^2", quote(sin(pi * x)^2), expression(sin(pi * x)^2))) {
    advice <- advice_of(expect_fault(find_c(typed, "unif"), "argument"))[[1]]
    expect_smallest(find_c(advice[[1]], "unif"), 1)
  }
  expect_fault(rejection_sample(as_distribution(dnorm)), "argument", regexp = "d\\$r\\(n\\)")
})
