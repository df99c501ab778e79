# Compares Table 1, Kaplan-Meier curves and the log-rank test with R's on the pooled rows, open and masked.
# Usage: Rscript descriptions.R SKIFF [SHARED_DATA_FOLDER], in an empty folder.
library(survival)
arguments <- commandArgs(trailingOnly = TRUE)

skiff <- function(name, files, flags, result) {
  log <- paste0(name, ".txt")
  if (system2(arguments[1], c("run", rbind("--site", files), flags, "--out", name), stdout = log, stderr = log) != 0) {
    stop(paste(c(name, readLines(log)), collapse = "\n"))
  }
  summary <- jsonlite::read_json(file.path(name, "summary.json"))
  summary$table <- read.csv(file.path(name, result), na.strings = character(), colClasses = c(group = "character"))
  summary$site_bytes <- (summary$bytes_up + summary$bytes_down) / length(files)
  summary
}

expect <- function(what, found, expected, share = 1e-10) {
  same <- (is.na(found) & is.na(expected)) | abs(found - expected) <= share * abs(expected) + 1e-13
  if (length(found) != length(expected) || !isTRUE(all(same))) {
    stop(what, " is ", toString(found), " and not ", toString(expected))
  }
}

# Yang and Dalton's difference for levels, from their covariance matrices.
difference <- function(first, second) {
  if (is.numeric(first)) {
    return(abs(mean(first) - mean(second)) / sqrt((var(first) + var(second)) / 2))
  }
  shares <- lapply(list(first, second), function(values) as.vector(prop.table(table(values)))[-1])
  covariance <- Reduce(`+`, lapply(shares, function(p) diag(p, length(p)) - p %o% p)) / 2
  gap <- shares[[1]] - shares[[2]]
  sqrt(drop(gap %*% solve(covariance, gap)))
}

check_table <- function(name, files, data, columns, by, flags) {
  got <- skiff(name, files, c("--describe", paste(columns, collapse = ","), "--by", by, flags), "table.csv")
  cell <- function(column, group, statistic) {
    got$table$value[got$table$column == column & got$table$group == group & got$table$statistic %in% statistic]
  }
  for (column in columns) {
    groups <- split(data[[column]], data[[by]])
    for (group in c("", names(groups))) {
      all <- if (group == "") data[[column]] else groups[[group]]
      x <- all[!is.na(all)]
      expect(column, cell(column, group, c("n", "missing")), c(length(x), sum(is.na(all))))
      if (is.numeric(x)) {
        expect(column, cell(column, group, c("mean", "sd")), c(mean(x), sd(x)))
        expect(column, cell(column, group, c("q25", "median", "q75")), quantile(x, 1:3 / 4), 1e-5)
      } else {
        expect(column, cell(column, group, "count"), as.vector(table(x)))
        expect(column, cell(column, group, "percent"), 100 * as.vector(table(x)) / length(x))
      }
    }
    smd <- if (length(groups) == 2) difference(na.omit(groups[[1]]), na.omit(groups[[2]])) else numeric()
    expect(column, cell(column, "", "smd"), smd)
  }
  cat(sprintf("%-20s equals R's, in %d rounds and %.1f kB a site\n", name, got$rounds, got$site_bytes / 1000))
  invisible(got)
}

check_curves <- function(name, files, data, time, label, by, step, flags) {
  flags <- c("--model km --time", time, "--label", label, "--by", by, "--time-step", step, flags)
  got <- skiff(name, files, flags, "survival.csv")
  ends <- Surv(ceiling(data[[time]] / step) * step, data[[label]])
  fit <- survfit(ends ~ data[[by]])
  parts <- c(
    time = "time", at_risk = "n.risk", events = "n.event", censored = "n.censor", survival = "surv",
    ci_low = "lower", ci_high = "upper"
  )
  for (part in names(parts)) expect(part, got$table[[part]], fit[[parts[part]]])
  test <- survdiff(ends ~ data[[by]])
  expect("the log-rank test", c(got$logrank_chisq, got$logrank_p), c(test$chisq, test$pvalue), 1e-8)
  cat(sprintf("%-20s equal R's, in %d rounds\n", name, got$rounds))
}

pooled <- function(files) {
  data <- do.call(rbind, lapply(files, read.csv, na.strings = ""))
  data[] <- lapply(data, function(values) if (is.character(values)) factor(values) else values)
  data
}

set.seed(1)
blank <- function(values) replace(values, runif(200) < 0.1, NA)
random <- sapply(paste0("described", 1:4, ".csv"), function(file) {
  write.csv(data.frame(
    skewed = blank(rlnorm(200, 0, 4)), far = 1e6 + sample(9, 200, TRUE) * 10, signed = rnorm(200, 0.3),
    kind = blank(sample(letters[1:4], 200, TRUE)), arm = blank(sample(0:1, 200, TRUE)),
    time = round(rexp(200, 0.05)), event = rbinom(200, 1, 0.8)
  ), file, row.names = FALSE, na = "")
  file
})
stroke <- Sys.glob(file.path(arguments[2], "trials/stroke/*.csv"))
for (mode in c("open", "masked")) {
  flags <- if (mode == "masked") "--secure"
  check_table(paste0("table-", mode), random, pooled(random), c("skewed", "far", "signed", "kind"), "arm", flags)
  check_table(paste0("four-", mode), random, pooled(random), c("signed", "time"), "kind", flags)
  check_curves(paste0("curves-", mode), random, pooled(random), "time", "event", "kind", 2.5, flags)
  if (length(stroke) == 0) {
    cat("SKIPPED: the stroke trial, whose data is absent\n")
    next
  }
  ten <- c("AGE", "SEX", "RSBP", "RDELAY", "RCONSC", "RATRIAL", "RVISINF", "RASP3", "STYPE", "TD")
  got <- check_table(paste0("stroke-", mode), stroke, pooled(stroke), ten, "RXASP", flags)
  stopifnot(got$rounds <= 12, got$site_bytes <= 50000)
  check_curves(paste0("stroke-km-", mode), stroke, pooled(stroke), "TD", "DIED", "RXASP", 14, flags)
}
