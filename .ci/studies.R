# Fits each model with Skiff over several sites and with R on the pooled rows, and compares them.
# R runs with its defaults. It is given only what Skiff is given too, such as weights or --robust.
# Usage: Rscript studies.R SKIFF [SHARED_DATA_FOLDER], in an empty folder.
library(survival)
arguments <- commandArgs(trailingOnly = TRUE)
invisible(Sys.setlocale("LC_COLLATE", "C"))
tolerance <- 1e-6
# The errors that glm prints come from the step before its last, so they have only so many digits.
printed_tolerance <- 1e-3

# A factor whose terms R names as Skiff does, such as "sex=m".
category <- function(values, reference = NULL) {
  values <- factor(values, ordered = FALSE)
  if (!is.null(reference)) values <- relevel(values, reference)
  contrasts(values) <- contr.treatment(paste0("=", levels(values)))
  values
}

skiff <- function(name, data, site, flags) {
  dir.create(name)
  files <- sapply(sort(unique(site)), function(one) {
    file <- file.path(name, paste0(one, ".csv"))
    write.csv(data[site == one, ], file, row.names = FALSE, na = "")
    file
  })
  out <- file.path(name, "out")
  log <- paste0(name, ".txt")
  command <- c("run", rbind("--site", files), "--inference", flags, "--out", out)
  if (system2(arguments[1], command, stdout = log, stderr = log) != 0) {
    stop(paste(c(name, readLines(log)), collapse = "\n"))
  }
  summary <- jsonlite::read_json(file.path(out, "summary.json"))
  c(summary, list(table = read.csv(file.path(out, "coefficients.csv"), row.names = 1)))
}

expect <- function(name, what, errors, limit = tolerance) {
  if (length(errors) == 0 || !isTRUE(max(abs(errors)) <= limit)) {
    stop(name, ": ", what, " is off by ", max(abs(errors)))
  }
  max(abs(errors))
}

figures <- function(fit) {
  if (inherits(fit, "coxph")) {
    return(c(log_likelihood = fit$loglik[2], null_deviance = -2 * fit$loglik[1], aic = AIC(fit)))
  }
  whole <- c(deviance = deviance(fit), aic = AIC(fit))
  if (inherits(fit, "glm")) {
    return(c(whole, null_deviance = fit$null.deviance))
  }
  c(whole, r_squared = summary(fit)$r.squared, residual_std_error = sigma(fit))
}

compare <- function(name, got, estimates, covariance, freedom = Inf) {
  terms <- sub("(Intercept)", "(intercept)", names(estimates), fixed = TRUE)
  stopifnot(setequal(terms, rownames(got$table)))
  table <- got$table[terms, ]
  known <- !is.na(estimates)
  stopifnot(is.na(table$estimate) == !known)
  table <- table[known, ]
  estimates <- estimates[known]
  errors <- sqrt(diag(covariance))[names(estimates)]
  reach <- qt(0.975, freedom) * errors
  expect(name, "an interval", (table$ci_low - estimates + reach) / errors, 3 * tolerance)
  expect(name, "an interval", (table$ci_high - estimates - reach) / errors, 3 * tolerance)
  expect(name, "a p-value", table$p_value - 2 * pt(-abs(estimates / errors), freedom))
  cat(sprintf(
    "%-24s %2d rounds, estimates within %.0e of an error, errors within %.0e\n", name, got$rounds,
    expect(name, "an estimate", (table$estimate - estimates) / errors),
    expect(name, "a standard error", table$std_error / errors - 1)
  ))
}

# The covariance of a glm by its formula, at the estimates that R ended with.
glm_covariance <- function(fit, sandwich) {
  x <- model.matrix(fit)[, !is.na(coef(fit)), drop = FALSE]
  bread <- solve(crossprod(x, x * fit$prior.weights * fit$family$variance(fitted(fit))))
  if (sandwich) bread %*% crossprod(x * fit$prior.weights * (fit$y - fitted(fit))) %*% bread else bread
}

check <- function(name, data, site, flags, fit, most_rounds = Inf) {
  got <- skiff(name, data, site, flags)
  events <- inherits(fit, "coxph")
  sandwich <- "--robust" %in% flags && !events
  covariance <- if (sandwich) sandwich::vcovHC(fit, type = "HC0") else vcov(fit)
  if (inherits(fit, "glm")) {
    exact <- glm_covariance(fit, sandwich)
    printed <- diag(covariance)[rownames(exact)]
    expect(name, "an error that R prints", sqrt(diag(exact) / printed) - 1, printed_tolerance)
    covariance <- exact
  }
  compare(name, got, coef(fit), covariance, if (class(fit)[1] == "lm") df.residual(fit) else Inf)
  expected <- figures(fit)
  expect(name, "a figure of the fit", unlist(got[names(expected)]) / expected - 1, 1e-9)
  expect(name, "the count of rows", got$rows - length(fit$residuals), 0)
  expect(name, "the count of dropped rows", got$dropped_rows - nrow(data) + got$rows, 0)
  # The scores ignore weights, so only without them is their loss the objective.
  if (!any(grepl("--weights", flags))) {
    expect(name, "the loss in the scores", got$scores[[1]]$loss / got$objective - 1)
  }
  if (events && is.null(fit$weights)) {
    expect(name, "the concordance", got$scores[[1]]$concordance - concordance(fit)$concordance)
  }
  stopifnot(got$rounds <= most_rounds)
}

# Site d has no events, the level "rare" has eight rows, and times are tied.
random_table <- function(seed, rows = 600) {
  set.seed(seed)
  data <- data.frame(
    age = round(rnorm(rows, 60, 12)), dose = rexp(rows, 0.01),
    arm = sample(c("a", "b", "c"), rows, TRUE), w = sample(1:4, rows, TRUE),
    years = runif(rows, 0.2, 5), site = rep(c("a", "b", "c", "d"), rows * c(4, 3, 2, 1) / 10)
  )
  data$arm[1:8] <- "rare"
  score <- (data$age - 60) / 25 - data$dose / 300 + (data$arm == "b") / 2
  data$number <- 100 + 5 * score + rnorm(rows) * (1 + data$dose / 100)
  data$count <- rpois(rows, data$years * exp(1 + score)) * (data$site != "d")
  data$event <- rbinom(rows, 1, plogis(score)) * (data$site != "d")
  data$event[1:8] <- 0:1
  data$time <- ceiling(rexp(rows, exp(score) / 8))
  data$dose[sample(9:rows, 20)] <- NA
  data
}

random_studies <- function(seed, masking) {
  data <- random_table(seed)
  pooled <- transform(data, arm = category(arm, "b"), site = category(site))
  run <- function(model, columns, flags, fit, ...) {
    name <- paste(c(model, seed, sub("--", "", c(masking, flags[flags == "--robust"]))), collapse = "-")
    flags <- c("--model", model, "--label", columns[1], "--reference arm=b", flags, masking)
    check(name, data[c("age", "dose", "arm", columns)], data$site, flags, fit, ...)
  }
  w <- data$w
  weighted <- c("--weights w", "--robust", "--interact age:dose")
  run("linear", "number", NULL, lm(number ~ age + dose + arm, pooled), most_rounds = 5)
  run("linear", c("number", "w"), weighted, lm(number ~ age * dose + arm, pooled, weights = w))
  run("logistic", "event", NULL, glm(event ~ age + dose + arm, binomial, pooled))
  fit <- glm(event ~ age * dose + arm, binomial, pooled, weights = w)
  run("logistic", c("event", "w"), weighted, fit)
  fit <- glm(count ~ age * arm + dose + offset(log(years)), poisson, pooled, weights = w)
  run("poisson", c("count", "years", "w"), c("--exposure years --weights w --interact age:arm"), fit)
  fit <- coxph(Surv(time, event) ~ age + dose + arm + strata(site), pooled)
  run("cox", c("event", "time"), "--time time", fit)
  fit <- coxph(Surv(time, event) ~ age * dose + arm + strata(site), pooled, weights = w, robust = TRUE)
  run("cox", c("event", "time", "w"), c("--time time", weighted), fit)
}

# Times of 0, near ties, weights that are not whole, exposures of 0 and proportions.
awkward_studies <- function(seed, masking) {
  data <- subset(random_table(seed), arm != "rare")
  data$time <- data$time - 1
  # write.csv keeps 15 digits, so the times are rounded as Skiff will read them.
  data$near <- signif((data$age + data$time / 10) - data$age, 15)
  data$fraction <- round(runif(nrow(data), 0.2, 4), 1)
  data$years[data$count == 0][1:5] <- 0
  data$trials <- 3 * data$w
  data$share <- rbinom(nrow(data), data$trials, plogis((data$age - 60) / 25)) / data$trials
  data$share[data$site == "d"] <- data$age[data$site == "d"] > 60
  stopifnot(any(data$time == 0), length(unique(data$near)) > length(unique(data$time)))
  pooled <- transform(data, arm = category(arm), site = category(site))
  run <- function(name, columns, flags, fit) {
    name <- paste0(name, sub("-", "", masking))
    check(name, data[c("age", "dose", "arm", columns)], data$site, c("--label", columns[1], flags, masking), fit)
  }
  fit <- coxph(Surv(time, event) ~ age + dose + arm + strata(site), pooled)
  run("zero-times", c("event", "time"), "--model cox --time time", fit)
  fit <- coxph(Surv(near, event) ~ age + dose + arm + strata(site), pooled)
  run("near-ties", c("event", "near"), "--model cox --time near", fit)
  fit <- coxph(Surv(time, event) ~ age + dose + arm + strata(site), pooled, weights = fraction)
  run("cox-fractions", c("event", "time", "fraction"), "--model cox --time time --weights fraction", fit)
  fit <- coxph(Surv(time, event) ~ age + dose + arm + strata(site), pooled, weights = w)
  run("cox-whole", c("event", "time", "w"), "--model cox --time time --weights w", fit)
  fit <- suppressWarnings(glm(event ~ age + dose + arm, binomial, pooled, weights = fraction))
  run("logistic-fractions", c("event", "fraction"), "--model logistic --weights fraction", fit)
  fit <- glm(share ~ age + dose + arm, binomial, pooled, weights = trials)
  run("proportions", c("share", "trials"), "--model logistic --weights trials", fit)
  # R cannot take the logarithm of an exposure of 0, so its user leaves those rows out.
  fit <- glm(count ~ age + dose + arm + offset(log(years)), poisson, subset(pooled, years > 0))
  run("zero-exposures", c("count", "years"), "--model poisson --exposure years", fit)
}

site_effects_and_aliases <- function() {
  data <- transform(random_table(3), months = 12 * age - 7)
  fit <- lm(number ~ age + months + arm + site, transform(data, arm = category(arm), site = category(site)))
  flags <- "--model linear --label number --site-effects"
  check("site-effects", data[c("age", "months", "arm", "number")], data$site, flags, fit)
  fit <- lm(number ~ age * site, transform(data, site = category(site)))
  check("site-interaction", data[c("age", "number")], data$site, c(flags, "--interact age:site"), fit)
}

# A multinomial model is a Poisson model of the classes' indicators, with an intercept for each row.
multinomial <- function(masking) {
  data <- subset(random_table(4, 200), arm != "rare")
  long <- merge(transform(data, row = seq_along(age)), data.frame(class = c("a", "b", "c")))
  x <- cbind("(intercept)" = 1, age = long$age, number = long$number)
  x <- do.call(cbind, lapply(c("b", "c"), function(class) {
    structure(x * (long$class == class), dimnames = list(NULL, paste0(class, ":", colnames(x))))
  }))
  fit <- glm(y ~ 0 + x + row, poisson, list(y = long$arm == long$class, x = x, row = factor(long$row)))
  own <- seq_len(ncol(x))
  name <- paste0("softmax", sub("-", "", masking))
  flags <- c("--model softmax --label arm", masking)
  got <- skiff(name, data[c("age", "number", "arm")], data$site, flags)
  covariance <- structure(glm_covariance(fit, FALSE)[own, own], dimnames = list(colnames(x), colnames(x)))
  compare(name, got, setNames(coef(fit)[own], colnames(x)), covariance)
}

published_studies <- function() {
  data <- transform(MASS::Insurance, District = category(District))
  data <- transform(data, Group = category(as.character(Group)), Age = category(as.character(Age)))
  fit <- glm(Claims ~ District + Group + Age + offset(log(Holders)), poisson, data)
  flags <- "--model poisson --label Claims --exposure Holders --categorical District"
  check("insurance", data, rep(1:2, 32), flags, fit)

  data <- rotterdam[c("age", "meno", "size", "grade", "nodes", "pgr", "er", "hormon", "chemo", "dtime", "death")]
  data$size <- category(as.character(data$size))
  fit <- coxph(Surv(dtime, death) ~ ., data)
  check("rotterdam", data, rep(1, nrow(data)), "--model cox --label death --time dtime", fit)

  data <- subset(lung, !is.na(inst))
  fit <- coxph(Surv(time, status) ~ age + sex + ph.ecog + wt.loss + strata(inst), data)
  columns <- c("age", "sex", "ph.ecog", "wt.loss", "time", "status")
  check("lung", data[columns], data$inst, "--model cox --label status --time time", fit)
  check("lung-secure", data[columns], data$inst, "--model cox --label status --time time --secure", fit)
}

shared_studies <- function(folder) {
  data <- read.csv2(file.path(folder, "tables/bank.csv"))
  data[] <- lapply(data, function(column) if (is.character(column)) category(column) else column)
  site <- seq_len(nrow(data)) %% 4
  check("bank", data, site, "--model logistic --label y", glm(y ~ ., binomial, data))

  files <- list.files(file.path(folder, "heart"), full.names = TRUE)
  sites <- lapply(files, read.csv, header = FALSE, na.strings = "?")
  data <- transform(do.call(rbind, sites), V14 = as.integer(V14 > 0))
  site <- rep(seq_along(sites), sapply(sites, nrow))
  check("heart", data, site, "--model logistic", glm(V14 ~ ., binomial, data), most_rounds = 12)
}

random_studies(1, NULL)
random_studies(2, "--secure")
awkward_studies(5, NULL)
awkward_studies(6, "--secure")
site_effects_and_aliases()
multinomial(NULL)
multinomial("--secure")
published_studies()
if (length(arguments) > 1) shared_studies(arguments[2]) else cat("bank and heart are skipped: no data\n")
