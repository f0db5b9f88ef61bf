set.seed(1)
x <- rnorm(200)

test_that("an estimate acts as its number", {
  found <- mc_expect(x)
  expect_equal(
    as_user(c(as.numeric(e), 4 * e, abs(e - 1), round(e, 2), max(e, -9), e - e), e = found),
    c(mean(x), 4 * mean(x), abs(mean(x) - 1), round(mean(x), 2), mean(x), 0)
  )
})

test_that("confint() gives the interval, at any level where that is known", {
  found <- mc_expect(x, function(x) c(first = x, second = x + 1))
  expect_identical(confint(found), found$conf_int)
  expect_equal(c(confint(found, "first", 0.8)), c(t.test(x, conf.level = 0.8)$conf.int))
  expect_fault(confint(found, "third"), "argument")
  rare <- mc_expect(1:200 > 190, level = 0.9)
  expect_equal(confint(rare)[1, ], rare$conf_int)
  expect_fault(confint(rare, level = 0.99), "argument", regexp = "level = 0.99")
})

test_that("an estimate becomes a table with a row for each value", {
  set.seed(1)
  moments <- mc_expect(runif(100), function(x) c(mean = x, square = x^2))
  expect_equal(
    as.matrix(as_user(as.data.frame(x), x = moments)),
    cbind(estimate = moments$estimate, se = moments$se, confint(moments))
  )
})
