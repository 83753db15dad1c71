source("tests/reference/common.R")

summarise <- function(formula) {
  fit <- lm(formula, data)
  table <- summary(fit)$coefficients
  surface <- predict(fit, places, se.fit = TRUE)
  list(estimate = unname(table[, 1]), standard_error = unname(table[, 2]), t = unname(table[, 3]),
       p = unname(table[, 4]), r_squared = summary(fit)$r.squared,
       adjusted_r_squared = summary(fit)$adj.r.squared, aic = AIC(fit), sigma = summary(fit)$sigma,
       quartiles = unname(quantile(residuals(fit))), standardised = unname(rstandard(fit)),
       prediction = unname(surface$fit), surface_variance = unname(surface$se.fit^2))
}
data <- as.data.frame(meuse)
places <- as.data.frame(some)
raw <- list(
  linear = summarise(log(zinc) ~ x + y),
  quadratic = summarise(log(zinc) ~ x + y + I(x^2) + I(x * y) + I(y^2)),
  dropped = summarise(log(zinc) ~ y + I(x^2) + I(x * y)),
  covariates = summarise(log(zinc) ~ x + y + dist + factor(ffreq)))
# Raw powers above 2 defeat lm, so these are orthogonal; only their coefficients differ.
orders <- lapply(1:6, function(order) summarise(log(zinc) ~ poly(x, y, degree = order)))
residual <- gstat(formula = log(zinc) ~ x + y, data = meuse, model = vgm(0.4, "Sph", 900, 0.05))
gls <- predict(residual, some, BLUE = TRUE, debug.level = 0)
save_reference(list(
  raw = raw,
  orders = lapply(orders, function(fit) fit[-(1:4)]),
  gls = list(prediction = gls$var1.pred, surface_variance = gls$var1.var)
), "trend")
