# Compares formulas with R's on the pooled rows, open and masked: seeded random ones, and those of the two trials.
# Usage: Rscript formulas.R SKIFF [SHARED_DATA_FOLDER], in an empty folder.
library(splines)
library(survival)
arguments <- commandArgs(trailingOnly = TRUE)
runs <- new.env()
runs$count <- 0

skiff <- function(files, flags) {
  runs$count <- runs$count + 1
  folder <- paste0("formula", runs$count)
  log <- paste0(folder, ".txt")
  command <- c("run", rbind("--site", files), shQuote(flags), "--out", folder)
  if (system2(arguments[1], command, stdout = log, stderr = log) != 0) {
    stop(paste(c(flags, readLines(log)), collapse = "\n"))
  }
  summary <- jsonlite::read_json(file.path(folder, "summary.json"), simplifyVector = TRUE)
  for (file in Sys.glob(file.path(folder, "*.csv"))) {
    summary[[sub(".csv", "", basename(file))]] <- read.csv(file, check.names = FALSE)
  }
  c(summary, folder = folder)
}

expect <- function(what, found, expected, tolerance) {
  same <- (is.na(found) & is.na(expected)) | abs(found - expected) <= tolerance
  if (length(found) != length(expected) || !isTRUE(all(same))) {
    stop(what, " is ", toString(found), " and not ", toString(expected))
  }
}

pooled <- function(files) {
  parts <- lapply(files, function(file) cbind(read.csv(file), site = sub(".csv", "", basename(file))))
  data <- do.call(rbind, parts)
  data[] <- lapply(data, function(x) if (is.character(x)) factor(trimws(x), exclude = c("", NA)) else x)
  data
}

# R stops sooner than Skiff does, so its fit is taken up again from its own estimates, which also updates its errors.
fit_in_r <- function(model, formula, data, weighted, robust) {
  given <- list(formula, data = data, weights = if (weighted) as.numeric(data$w))
  if (model == "linear") {
    return(do.call(lm, given))
  }
  for (pass in 1:3) {
    fit <- if (model == "cox") {
      do.call(coxph, c(given, if (robust) list(robust = TRUE)))
    } else {
      do.call(glm, c(given, family = c(logistic = "binomial", poisson = "poisson")[[model]]))
    }
    given[[if (model == "cox") "init" else "start"]] <- replace(coef(fit), is.na(coef(fit)), 0)
  }
  fit
}

# Skiff writes a level after "=", pads no interval, and names a factor of a column as the column.
plain_names <- function(names) tolower(gsub("factor\\((\\w+)\\)", "\\1", gsub("[= ]", "", names)))

# The knots that Skiff has chosen are given to R, after they have been compared with R's quantiles.
with_knots <- function(text, got, data) {
  for (name in grep("df", names(got$splines), value = TRUE)) {
    knots <- got$splines[[name]]
    call <- str2lang(name)
    shares <- c(0.05, seq_len(call$df - 1) / call$df, 0.95)
    found <- c(knots$boundary_knots[1], knots$knots, knots$boundary_knots[2])
    expect(name, found, quantile(eval(call[[2]], data), shares), 1e-5 * max(abs(found)))
    given <- deparse1(bquote(ns(.(call[[2]]), knots = .(knots$knots), Boundary.knots = .(knots$boundary_knots))))
    text <- gsub(name, given, text, fixed = TRUE)
    got$coefficients$term <- gsub(name, given, got$coefficients$term, fixed = TRUE)
  }
  list(text = text, terms = got$coefficients$term)
}

check_joint_tests <- function(got, fit, covariance, kept) {
  assigned <- attr(model.matrix(fit), "assign")[kept]
  by_term <- split(which(kept), assigned)[as.character(setdiff(assigned, 0))]
  groups <- by_term[lengths(by_term) > 1]
  wald <- sapply(groups, function(i) drop(coef(fit)[i] %*% solve(covariance[i, i], coef(fit)[i])))
  statistics <- if (identical(class(fit), "lm")) as.numeric(wald) / lengths(groups) else as.numeric(wald)
  expect("the joint tests", as.numeric(got$joint_tests$statistic), statistics, 1e-5 * statistics)
}

check_fit <- function(files, data, model, text, flags = character(), where = NULL, step = NULL) {
  flags <- c("--model", model, "--inference", flags, rbind("--where", where)[, !is.null(where)])
  got <- skiff(files, c("--formula", text, flags, if (!is.null(step)) c("--time-step", step)))
  data <- data[if (is.null(where)) TRUE else which(eval(str2lang(where), data)), ]
  data <- droplevels(data[complete.cases(data[intersect(all.vars(str2lang(text)), names(data))]), ])
  if (!is.null(step)) {
    time <- all.vars(str2lang(text))[1]
    data[[time]] <- ceiling(data[[time]] / step) * step
  }
  known <- with_knots(text, got, data)
  robust <- "--robust" %in% flags
  fit <- fit_in_r(model, as.formula(known$text), data, "--weights" %in% flags, robust)
  estimates <- coef(fit)
  covariance <- vcov(fit)
  if (robust && model != "cox") covariance[!is.na(estimates), !is.na(estimates)] <- sandwich::sandwich(fit)
  hidden <- "--secure" %in% flags && "site" %in% attr(terms(fit), "term.labels")
  shown <- !(hidden & grepl("^(site|\\(Intercept)", names(estimates)))
  if (!identical(plain_names(known$terms), plain_names(names(estimates)[shown]))) {
    stop(text, " has the terms ", toString(known$terms), " and not ", toString(names(estimates)[shown]))
  }
  expect("the rows", got$rows, nrow(data), 0)
  errors <- replace(sqrt(diag(covariance)), is.na(estimates), NA)[shown]
  expect(text, got$coefficients$estimate, estimates[shown], 1e-6 * errors)
  expect(text, got$coefficients$std_error, errors, 1e-6 * errors)
  scales <- errors %o% errors
  expect(text, as.matrix(got$covariance[-1]), covariance[shown, shown] + 0 * scales, 1e-6 * scales)
  check_joint_tests(got, fit, covariance, shown & !is.na(estimates))
  check_figures(got, fit)
  if (model != "cox" && !hidden) check_predictions(got, fit, data)
  cat(sprintf("equals R's: %s %s\n", text, paste(flags[-c(1, 3)], collapse = " ")))
  invisible(got)
}

check_figures <- function(got, fit) {
  expect("the AIC", got$aic, AIC(fit), 1e-6)
  if (inherits(fit, "coxph")) {
    expect("the likelihood", c(got$log_likelihood, got$events), c(fit$loglik[2], fit$nevent), 1e-6)
  } else if (inherits(fit, "glm") && !is.null(got$null_deviance)) {
    expect("the null deviance", got$null_deviance, fit$null.deviance, 1e-6 * fit$null.deviance)
  } else if (is.null(fit$offset)) {
    expect("the adjusted R squared", got$adjusted_r_squared, summary(fit)$adj.r.squared, 1e-9)
  }
  if (!is.null(got$hazard_tests)) {
    test <- cox.zph(fit, transform = "identity")$table
    expect("cox.zph", as.matrix(got$hazard_tests[c("statistic", "df", "p_value")]), test, 1e-6 * (1 + test))
  }
}

check_predictions <- function(got, fit, data) {
  write.csv(data, "raw.csv", row.names = FALSE, na = "")
  command <- c("predict", "--model", got$folder, "--data", "raw.csv")
  predicted <- read.csv(text = system2(arguments[1], command, stdout = TRUE, stderr = FALSE))
  expect("the predictions", predicted[[ncol(predicted)]], fitted(fit), 1e-7 * (1 + abs(fitted(fit))))
}

check_mixed <- function(files, data, model, text, flags = character()) {
  got <- skiff(files, c("--model", model, "--formula", text, flags))
  given <- list(as.formula(text), data = data, weights = if ("--weights" %in% flags) data$w)
  fit <- suppressMessages(if (model == "linear") {
    do.call(lme4::lmer, c(given, REML = FALSE))
  } else {
    do.call(lme4::glmer, c(given, family = c(logistic = "binomial", poisson = "poisson")[[model]], nAGQ = 25))
  })
  errors <- sqrt(diag(as.matrix(vcov(fit))))
  expect(text, got$coefficients$estimate, lme4::fixef(fit), 1e-3 * errors)
  expect(text, got$coefficients$std_error, errors, 1e-3 * errors)
  deviation <- attr(lme4::VarCorr(fit)$site, "stddev")
  expect("the sites' deviation", got$site_sd, deviation, 1e-3 * max(deviation, 0.1))
  # With quadrature, lme4 leaves a constant out of the likelihood of counts.
  if (model == "linear" || !grepl("count|cbind", text)) expect("the AIC", got$aic, AIC(fit), 1e-4)
  cat(sprintf("equals lme4's in %d rounds: %s %s\n", got$rounds, text, paste(flags, collapse = " ")))
}

set.seed(as.integer(Sys.getenv("SKIFF_SEED", "1")))
files <- sapply(1:4, function(site) {
  rows <- 150 * site
  blank <- function(values) replace(values, runif(rows) < 0.03, NA)
  part <- data.frame(
    a = rnorm(rows, site / 3), u = blank(runif(rows, 1, 9)), year = sample(2015:2024, rows, TRUE),
    k = sample(3, rows, TRUE), arm = sample(c("drug", "placebo"), rows, TRUE),
    kind = blank(sample(c("p", "q", "r"), rows, TRUE)),
    w = sample(3, rows, TRUE), span = runif(rows, 1, 4), trials = sample(5:9, rows, TRUE)
  )
  score <- 0.4 * sin(part$a) + 0.3 * (part$arm == "drug") + (site - 2.5) / 3
  part <- cbind(part,
    y = 50 + 9 * score + 7 * rnorm(rows), ill = rbinom(rows, 1, plogis(score)),
    count = rpois(rows, part$span * exp(score)), hits = rbinom(rows, part$trials, plogis(score)),
    time = round(rexp(rows, exp(score) / 40)), ended = rbinom(rows, 1, 0.7),
    flat = rep(c(0, 1, 1), length.out = rows)
  )
  write.csv(part, paste0("centre", site, ".csv"), row.names = FALSE, na = "")
  paste0("centre", site, ".csv")
})
data <- pooled(files)

variables <- list(
  c("a", "I(a^2)", "ns(a, df = 3)", "I(a > 0.5)", "cut(a, c(-Inf, 0, 1, Inf))", "pmin(a, 1)"),
  c("u", "log(u)", "ns(u, knots = c(3, 5), Boundary.knots = c(2, 8))", "I(u/10)", "ns(log(u), df = 2)"),
  "year", c("k", "factor(k)"), "arm", "kind"
)
shapes <- c(
  "A + B * C", "A:B + C", "A + A:B + C", "(A + B + C)^2 - A:C", "A * B * C - A:B:C", "(A + B):C + C", "A/B + C"
)
outcomes <- list(
  linear = c("y ~", "log(y) ~", "y ~ offset(u) +", "y ~ 0 +", "y ~ site +"),
  logistic = c("ill ~", "cbind(hits, trials - hits) ~", "I(y > 50) ~ -1 +", "ill ~ offset(a/4) +", "ill ~ site +"),
  poisson = c("count ~ offset(log(span)) +", "count ~ offset(log(span/2)) +", "count ~ site + offset(log(span)) +"),
  cox = paste("Surv(time, ended) ~", c("", "strata(site) +", "strata(flat) +", "strata(site, flat) +", "offset(a/4) +"))
)
filters <- list(NULL, "a > -1", "year >= 2016 & (u < 8 | arm == 'drug')", "!is.na(kind)")
check_random_formula <- function(model, outcome, mode) {
  text <- paste(outcome, sample(shapes, 1))
  chosen <- sapply(sample(variables, 3), sample, 1)
  for (i in 1:3) text <- gsub(paste0("\\b", LETTERS[i], "\\b"), chosen[i], text)
  weighted <- runif(1) < 0.3 && !grepl("cbind", text)
  robust <- runif(1) < 0.3
  flags <- c(mode, c("--weights", "w")[weighted], "--robust"[robust], "--check-hazards"[model == "cox"])
  check_fit(files, data, model, text, flags, sample(filters, 1)[[1]], if (model == "cox" && !grepl("site", text)) 7)
}
for (model in names(outcomes)) {
  for (outcome in outcomes[[model]]) {
    for (mode in list(character(), "--secure")) check_random_formula(model, outcome, mode)
  }
}
unused <- "- w - span - trials - ill - count - hits - time - ended - flat - year"
got <- skiff(files, c("--formula", paste("y ~ (.", unused, ") * arm"), "--inference"))
expect("the dot", got$coefficients$estimate, coef(lm(y ~ (a + u + k + arm + kind) * arm, data)), 1e-8)
check_mixed(files, data, "linear", "y ~ a + arm + (1 | site)", c("--weights", "w", "--secure"))
check_mixed(files, data, "logistic", "cbind(hits, trials - hits) ~ arm * kind + (1 | site)")
check_mixed(files, data, "logistic", "flat ~ arm + (1 | site)")
check_mixed(files, data, "poisson", "count ~ a + offset(log(span)) + (1 | site)", "--secure")

stroke <- Sys.glob(file.path(arguments[2], "trials/stroke/*.csv"))
periodontal <- Sys.glob(file.path(arguments[2], "trials/periodontal/*.csv"))
if (length(stroke) == 0) {
  cat("SKIPPED: the two trials, whose data is absent\n")
}
for (mode in if (length(stroke) > 0) list(character(), "--secure")) {
  data <- pooled(stroke)
  check_fit(stroke, data, "logistic", "DIED ~ RXASP + AGE + SEX + RSBP + RCONSC + STYPE", mode)
  text <- "DIED ~ RXASP + ns(AGE, knots = c(65, 75), Boundary.knots = c(50, 88)) + log(RSBP)"
  check_fit(stroke, data, "logistic", text, mode, "AGE >= 50 & RCONSC != 'U'")
  check_fit(stroke, data, "logistic", "DIED ~ RVISINF + AGE + site", mode)
  check_mixed(stroke, data, "logistic", "DIED ~ RVISINF + I(AGE/10) + (1 | site)", mode)
  check_fit(stroke, data, "cox", "Surv(TD, DIED) ~ RXASP + AGE + RCONSC + strata(site)", c(mode, "--check-hazards"))
  check_fit(stroke, data, "cox", "Surv(TD, DIED) ~ RXASP + AGE", mode, step = 14)
  data <- pooled(periodontal)
  check_fit(periodontal, data, "logistic", "Preterm ~ Group + Age + BMI + Use.Tob", mode)
  check_fit(periodontal, data, "linear", "Birthweight ~ Group + Age + BMI + site", mode)
}
