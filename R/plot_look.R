# A look is what the user chose for a plot, under the names of R's own graphics.

look_names <- c("main", "sub", "xlab", "ylab", "xlim", "ylim", "col")

most_bars <- 1e4

bin_rules <- list(
  sturges = function(x) grDevices::nclass.Sturges(x),
  scott = function(x) grDevices::nclass.scott(x),
  fd = function(x) grDevices::nclass.FD(x),
  `freedman-diaconis` = function(x) grDevices::nclass.FD(x)
)

new_look <- function(look, breaks = NULL, bins = NULL) {
  unknown <- setdiff(rlang::names2(look), look_names)
  if (length(unknown) > 0) {
    abort_argument(
      paste0(
        "A plot does not take ",
        if (all(nzchar(unknown))) format_names(unknown) else "an unnamed argument", "."
      ),
      i = paste0("It takes ", format_names(look_names), ", and for a histogram `breaks`."),
      i = "For more, add to `ggplot2::autoplot(x)`, or give `x$sample` to R's own plots."
    )
  }
  for (name in c("main", "sub", "xlab", "ylab")) check_label(look[[name]], name)
  for (name in c("xlim", "ylim")) check_limits(look[[name]], name)
  if (!is.null(look$col)) look$col <- as_colours(look$col)
  if (!is.null(bins)) check_count(bins, "bins", least = 1, most = most_bars)
  if (!is.null(breaks)) {
    if (!is.null(bins)) abort_argument("Give `breaks` or `bins`, not both.")
    check_breaks(breaks)
  }
  look$breaks <- breaks %||% bins
  look
}

check_label <- function(x, name) {
  if (!is.null(x) && !is.language(x) && !(is.atomic(x) && length(x) == 1)) {
    abort_wrong(name, "a string or an expression", x)
  }
}

check_limits <- function(x, name) {
  if (!is.null(x) && !(is.numeric(x) && length(x) == 2 && all(is.finite(x)) && x[1] != x[2])) {
    abort_wrong(name, "two different finite numbers", x)
  }
}

check_log_axes <- function(look, names) {
  for (name in names) {
    if (any(look[[name]] <= 0)) abort_wrong(name, "positive on this log scale", min(look[[name]]))
  }
}

check_breaks <- function(breaks) {
  if (is.character(breaks)) {
    check_choice(tolower(breaks), "breaks", names(bin_rules))
  } else if (length(breaks) == 1) {
    check_count(breaks, "breaks", least = 1, most = most_bars)
  } else if (!is.numeric(breaks) || length(breaks) == 0 || !all(is.finite(breaks)) ||
               anyDuplicated(breaks)) {
    abort_wrong("breaks", "a number of bars, or their different, finite edges", breaks)
  }
}

check_no_breaks <- function(look, type) {
  # A number is also `bins`, which plots without bars ignore.
  if (!type %in% c("histogram", "pairs") && !is.null(look$breaks) && !is_number(look$breaks)) {
    abort_argument(paste0("`breaks` is for histograms, and this plot's type is \"", type, "\"."))
  }
}

# Numbers pick from the palette, as in R's own plots.
as_colours <- function(col) {
  channels <- if (is.character(col) || is.numeric(col)) {
    tryCatch(grDevices::col2rgb(col, alpha = TRUE), condition = function(condition) NULL)
  }
  if (length(channels) == 0 || anyNA(col)) abort_wrong("col", "one or more colours", col)
  if (is.character(col)) {
    return(unname(col))
  }
  grDevices::rgb(t(channels), alpha = channels["alpha", ], maxColorValue = 255)
}

# The colours of a picture's parts, the main one first. The user's replace as many as they are.
hues_of <- function(look, ...) {
  parts <- c(...)
  chosen <- utils::head(look$col, length(parts))
  stats::setNames(replace(colours[parts], seq_along(chosen), chosen), names(parts))
}

# An empty plot with these labels and limits, unless the user chose others.
new_plot <- function(look, x, y, subtitle = NULL, xlim = NULL, ylim = NULL, unstretched = FALSE) {
  xlim <- look$xlim %||% xlim
  ylim <- look$ylim %||% ylim
  coordinates <- if (unstretched) ggplot2::coord_fixed else ggplot2::coord_cartesian
  ggplot2::ggplot() +
    ggplot2::labs(
      title = look$main, subtitle = look$sub %||% subtitle, x = look$xlab %||% x,
      y = look$ylab %||% y, colour = NULL, fill = NULL, linetype = NULL
    ) +
    (if (!is.null(c(xlim, ylim))) coordinates(xlim = xlim, ylim = ylim)) +
    ggplot2::theme_minimal() +
    ggplot2::theme(
      legend.position = "bottom", panel.spacing = ggplot2::unit(1, "lines"),
      plot.background = ggplot2::element_rect(fill = "white", colour = NA)
    )
}
