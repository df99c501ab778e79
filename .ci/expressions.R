# Compares seeded random derived columns and filters with R's own, on the pooled rows.
# Usage: Rscript expressions.R SKIFF, in an empty folder.
launcher <- commandArgs(trailingOnly = TRUE)[1]
set.seed(1)
rows <- 900
blank <- function(values) replace(values, runif(rows) < 0.1, NA)
data <- data.frame(
  a = blank(round(rnorm(rows, 0, 3), 2)), b = blank(sample(-3:6, rows, TRUE)), u = runif(rows, 1, 9),
  arm = blank(sample(c("low", "mid", "high"), rows, TRUE)),
  start = blank(as.Date("2019-12-01") + sample(500, rows, TRUE)), end = as.Date("2021-06-01") + sample(90, rows, TRUE),
  y = rnorm(rows)
)
files <- sapply(1:3, function(site) {
  write.csv(data[seq_len(rows) %% 3 == site - 1, ], paste0(site, ".csv"), row.names = FALSE, na = "")
  paste0(site, ".csv")
})

# R has these in packages, and not in its base.
year <- function(x) as.numeric(format(x, "%Y"))
month <- function(x) as.numeric(format(x, "%m"))
weekday <- function(x) as.numeric(format(x, "%u"))

# In a template, N stands for a number and L for a logical value. Most have no parentheses, to test the precedences.
templates <- list(
  N = c(
    "N + N", "N - N", "N * N", "N / u", "-N", "(N)", "(N)^2", "-b^2", "2^-b", "N %% 3", "b %/% 2",
    "log(N)", "log(u, 2)",
    "exp(-abs(N))", "sqrt(N)", "pmin(N, N)", "pmax(N, 1, N, na.rm = TRUE)", "round(a * 5)", "round(a, 1)", "floor(N)",
    "ceiling(N)", "ifelse(L, N, N)", "1 * (L)"
  ),
  L = c(
    "N < N", "N >= N", "L & L", "L | L", "!L", "(L)", "is.na(N)", "is.na(cut(N, c(-1, 0, 2)))",
    "cut(N, c(-Inf, 0, 2.5, Inf), right = FALSE) == '[0,2.5)'"
  )
)
leaves <- list(
  N = c("a", "b", "u", "`u`", "1.5", "2L", "year(start)", "month(end)", "weekday(start)", "as.numeric(end - start)"),
  L = c(
    "arm == 'low'", "arm != \"mid\"", "arm %in% c('low', 'high')", "b %in% -1:2", "b %in% c(1, NA)", "b == 2",
    "is.na(arm)", "start >= '2020-06-01'", "NA", "cut(b, 0:3, include.lowest = TRUE) == '[0,1]'"
  )
)
draw <- function(kind, depth) {
  if (depth == 0) {
    return(sample(leaves[[kind]], 1))
  }
  pieces <- strsplit(sample(templates[[kind]], 1), "(?<=\\b[NL]\\b)|(?=\\b[NL]\\b)", perl = TRUE)[[1]]
  paste(sapply(pieces, function(piece) {
    if (piece %in% c("N", "L")) draw(piece, sample(depth, 1) - 1) else piece
  }), collapse = "")
}
value <- function(text) as.numeric(suppressWarnings(eval(parse(text = text), data)))

# Skiff refuses an infinite value, and a column with no spread would compare nothing.
comparable <- function(values) length(values) == rows && !any(is.infinite(values)) && isTRUE(sd(values, TRUE) > 1e-3)

usable <- function(kind, test) {
  repeat {
    text <- draw(kind, 3)
    values <- value(text)
    if (comparable(values) && test(values)) {
      return(text)
    }
  }
}

skiff <- function(name, flags) {
  command <- c("run", rbind("--site", files), shQuote(flags), "--out", name)
  log <- paste0(name, ".txt")
  if (system2(launcher, command, stdout = log, stderr = log) != 0) {
    stop(paste(c(name, readLines(log)), collapse = "\n"))
  }
  readLines(log)
}

for (run in 1:6) {
  name <- paste0("run", run)
  where <- usable("L", function(values) sum(values, na.rm = TRUE) > 200)
  kept <- which(value(where) == 1)
  derived <- replicate(90, usable(sample(c("N", "L"), 1), function(values) any(!is.na(values[kept]))))
  columns <- paste0("d", seq_along(derived))
  log <- skiff(name, c(
    "--label", "y", "--l2", "1", "--columns", paste(columns, collapse = ","), "--where", where,
    rbind("--derive", paste0(columns, "=", derived)), if (run %% 2 == 0) "--secure"
  ))
  stopifnot(sprintf("cohort: --where leaves out %d rows", rows - length(kept)) %in% gsub(",", "", log))
  model <- jsonlite::read_json(file.path(name, "model.json"), simplifyVector = TRUE)
  features <- sapply(derived, function(text) value(text)[kept])
  for (j in seq_along(derived)) {
    own <- na.omit(features[, j])
    found <- unlist(model$columns[j, c("mean", "deviation")])
    missing <- grep(sprintf("column '%s': .*; %d missing", columns[j], length(kept) - length(own)), log)
    if (max(abs(found - c(mean(own), sqrt(mean((own - mean(own))^2))))) > 1e-9 * max(1, abs(own)) || !length(missing)) {
      stop(derived[j], " differs from R's values where ", where)
    }
    features[is.na(features[, j]), j] <- mean(own)
  }
  # The model takes raw rows.
  write.csv(data[kept, names(data) != "y"], "new.csv", row.names = FALSE, na = "")
  predicted <- system2(launcher, c("predict", "--model", name, "--data", "new.csv"), stdout = TRUE, stderr = FALSE)
  expected <- features %*% model$coefficients[1, ] + model$intercepts
  stopifnot(max(abs(read.csv(text = predicted)$prediction - expected)) < 1e-8)
  cat(sprintf("%d derived columns equal R's in the %d rows where %s\n", length(derived), length(kept), where))
}
